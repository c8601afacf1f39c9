/** One run of a campaign: one fault or none, an operator who approves what is proposed, and time for the controller to act. */
import { inlineCompute } from "../../controller/compute.js";
import type { Command } from "../../messages/commands.js";
import type { UnitState } from "../../messages/state.js";
import { randomBelow, seededRandom } from "../../methods/random.js";
import { type Board, readBoard, type UnitSpec } from "../../units/registry.js";
import { Play } from "../play.js";
import { Rig } from "../rig.js";
import { menuOf } from "./menus.js";
import { ALARMS, judge, type Verdict } from "./verdict.js";

export interface Order {
  board: string;
  seed: number;
  /** A control has neither. */
  unit?: string;
  kind?: string;
}

export interface Trial extends Order, Verdict {
  /** False where nothing uses the unit's results, so that harm is not measured. */
  hasWorkload?: false;
  /** All of a scenario that replays it, but for its board and its name. */
  replay: {
    seed: number;
    duration: string;
    faults: object[];
    commands: object[];
    expect: object[];
  };
}

const [LEAST_WAIT_MS, MOST_WAIT_MS] = [30_000, 3_600_000];
/** A diagnosis or a repair that has begun gets so long to end. */
const WORK_MS = 3_600_000;

const [boards, compute] = [new Map<string, Board>(), inlineCompute()];

export async function runTrial(order: Order): Promise<Trial> {
  const board = boards.get(order.board) ?? readBoard(order.board);
  boards.set(order.board, board);
  const { seed, unit = [...board.units.keys()][0], kind } = order;
  const [random, spec, rig] = [
    seededRandom(seed, "campaign"),
    board.units.get(unit) as UnitSpec,
    new Rig(board, seed),
  ];
  const draw = kind === undefined ? undefined : menuOf(spec)[kind](random);
  // Anywhere in a round of the unit's checks, once the host has connected.
  const atMs = 500 + randomBelow(random, Math.min(MOST_WAIT_MS, roundMs(spec)));
  const written = draw ? [{ at: `${atMs}ms`, unit, ...draw.fault }] : [];
  const faults = written.map((fault) => rig.faultOf(fault));
  const proof = draw?.proof?.();

  const operator = new Operator(() => play);
  const play: Play = await Play.begun({ board, seed, rig, faults }, compute, ({ event }) => {
    if (event?.type === "repair.proposed" && event.waitsFor !== "image")
      operator.send({ action: "approve", unit: event.unit });
  });
  const workload = rig.workloads.get(unit);
  await play.clock.advance(atMs - 0.5);
  const wrongBefore = workload?.wrong ?? 0;
  const alarms = (): number =>
    play.events.filter(({ event }) => event.unit === unit && ALARMS.includes(event.type)).length;
  const state = (): UnitState => play.state.units[unit];
  const patienceMs = draw
    ? proof || draw.transient
      ? 2 * roundMs(spec)
      : waitMs(spec, state())
    : Math.max(...[...board.units.values()].map((each) => 2 * roundMs(each)), LEAST_WAIT_MS);

  await play.clock.advance(patienceMs, () => draw !== undefined && alarms() > 0);
  const isGone = Boolean(draw?.transient ?? draw?.isGoneFrom?.(rig.unitAt(unit)));
  const isDeep =
    spec.kind === "fabric" &&
    spec.diagnoseEvery !== undefined &&
    alarms() === 0 &&
    !isGone &&
    !proof;
  // In place of the hours until its window.
  if (isDeep) operator.send({ action: "diagnose", unit });
  const isAtRest = (): boolean =>
    operator.isIdle &&
    (!state().fault || state().fault?.stage === "quarantined" || board.repair === "off");
  // Then it must stay quiet: for a round after a repair, and otherwise for as long as a fault may take to show again.
  for (
    let seen = 0, end = play.nowMs + WORK_MS;
    (seen < alarms() || !isAtRest()) && play.nowMs < end;
  ) {
    await play.clock.advance(end - play.nowMs, isAtRest);
    seen = alarms();
    const isSettled =
      draw?.transient ||
      play.events.some(({ event }) => event.unit === unit && event.type === "fault.diagnosed");
    if (seen === 0 || state().fault) break;
    await play.clock.advance(isSettled ? roundMs(spec) : patienceMs, () => alarms() > seen);
    if (alarms() === seen && (play.sinceRepair(unit)?.wrong ?? 0) > 0)
      await play.clock.advance(patienceMs, () => alarms() > seen);
    if (!isSettled && play.nowMs - atMs > 4 * patienceMs && !state().fault) break;
  }
  const duration = `${Math.ceil(play.nowMs)}ms`;
  await play.clock.advance(Math.ceil(play.nowMs) - play.nowMs);
  const { expect, ...verdict } = judge(
    play.finish(),
    draw && { ...draw, unit, atMs, proof, isDeep, isGone, wrongBefore },
  );
  return {
    ...order,
    ...verdict,
    replay: { seed, duration, faults: written, commands: operator.sent, expect },
  };
}

/** How long a unit's checks take to come round once. */
function roundMs(spec: UnitSpec): number {
  return Math.max(
    1000,
    spec.kind === "fabric" ? 2 * spec.shape.columns * spec.everyMs : spec.everyMs,
  );
}

/** Twice the passes in which a unit says that it tries everything. */
function waitMs(spec: UnitSpec, state: UnitState): number {
  const { passes = 1 } = (state as { coverage?: { passes?: number } }).coverage ?? {};
  const rounds = spec.kind === "cache" ? spec.shape.sets : passes;
  return Math.min(MOST_WAIT_MS, Math.max(LEAST_WAIT_MS, 2 * rounds * roundMs(spec)));
}

export class Operator {
  readonly sent: object[] = [];
  private pending = 0;

  constructor(private readonly play: () => Play) {}

  get isIdle(): boolean {
    return this.pending === 0;
  }

  /** At a moment at which nothing else falls due, so that a replay has the same order. */
  send(command: Command): void {
    const atMs = Math.ceil(this.play().nowMs) + 0.25;
    this.sent.push({ at: `${atMs}ms`, ...command });
    this.pending++;
    this.play().command(command, atMs, () => this.pending--);
  }
}
