/** One run of a campaign on a protected design's Verilog. All runs share one build, which has a switch for each fault. */
import { Section } from "../../config/section.js";
import { inlineCompute } from "../../controller/compute.js";
import { type DrawnFault, FaultDrawer } from "../../kinds/design/testbench/draw-faults.js";
import { provedHarmless } from "../../kinds/design/testbench/harmless.js";
import { readGateFault } from "../../kinds/design/testbench/read-fault.js";
import type { RtlRig, SharedBuild } from "../../kinds/design/testbench/rig.js";
import type { UnitState } from "../../messages/state.js";
import { randomBelow, seededRandom } from "../../methods/random.js";
import { type Board, readBoard } from "../../units/registry.js";
import type { Outcome } from "../expectations.js";
import { Play } from "../play.js";
import { RtlBench } from "../rtl-bench.js";
import { suspects } from "./draw.js";
import { Operator, type Order, type Trial } from "./trial.js";
import { judge } from "./verdict.js";

export interface RtlOrder extends Order {
  /** A control has none. */
  drawn?: DrawnFault;
  build: SharedBuild;
}

/** The host has connected by then. */
const CONNECTED_MS = 500;
/** Whole passes that a fault is given, and that a healthy design must get through. */
const PASSES = 2;
/** So many checks that end in an error show that no more will be learnt. */
const MAX_ERRORS = 3;
/** For a pass beside its wait, and for a diagnosis or a repair. */
const WORK_MS = 3_600_000;

const boards = new Map<string, Board>();
const compute = inlineCompute();

function sectionOf(fault: object): Section {
  return Section.of("The fault", JSON.stringify(fault));
}

export function rtlKindsOf({ sites, spec }: RtlRig): ReturnType<FaultDrawer["kinds"]> {
  return new FaultDrawer(sites).kinds(spec.loading !== undefined);
}

/** Draws each run's fault, and gives it a switch in the rig. The orders can be run once that is built. */
export function withDrawnFaults(orders: readonly Order[], rig: RtlRig): RtlOrder[] {
  const kinds = rtlKindsOf(rig);
  const switches = new Map<string, number>();
  return orders.map((order) => {
    const drawn = kinds.get(order.kind ?? "")?.(seededRandom(order.seed, "fault"));
    const key = JSON.stringify(drawn?.fault);
    if (drawn && !switches.has(key)) {
      switches.set(key, switches.size);
      rig.readFault(sectionOf({ at: "0s", unit: rig.unit, ...drawn.fault }));
    }
    const build = { programs: rig.programs, firstSwitch: switches.get(key) ?? 0 };
    return { ...order, drawn, build };
  });
}

class Run {
  readonly operator = new Operator(() => this.play);
  play!: Play;

  constructor(private readonly rig: RtlRig) {}

  private get state(): UnitState {
    return this.play.state.units[this.rig.unit];
  }

  /** Until a fault is detected, or the design has passed so often. */
  async test(passes: number): Promise<void> {
    const { play, operator } = this;
    const { unit, spec } = this.rig;
    const errorsBefore = this.count("check.error");
    const isOver = (): boolean =>
      this.count("fault.detected") > 0 || this.count("check.error") >= errorsBefore + MAX_ERRORS;
    for (let pass = 0; pass < passes && !isOver(); pass++) {
      const { lastPassed } = this.state;
      if (spec.onlyInWindow) operator.send({ action: "test", unit });
      const hasEnded = (): boolean =>
        spec.onlyInWindow ? operator.isIdle : this.state.lastPassed !== lastPassed;
      await play.clock.advance(spec.everyMs + WORK_MS, () => isOver() || hasEnded());
    }
  }

  /** Until the controller has done all that it can about what it found. */
  async awaitRepair(board: Board): Promise<void> {
    const isAtRest = (): boolean => {
      const stage = this.state.fault?.stage;
      const isLeft = board.repair === "off" && this.count("fault.diagnosed") > 0;
      return this.operator.isIdle && (stage === undefined || stage === "quarantined" || isLeft);
    };
    await this.play.clock.advance(WORK_MS, isAtRest);
  }

  private count(type: string): number {
    return this.play.events.filter(({ event }) => event.type === type).length;
  }
}

/** The campaign knows where the fault is, so it needs no workload to tell whether a repair has left it in use. */
function isCured({ fault }: DrawnFault, { events, state }: Outcome, unit: string): boolean {
  const { retired } = state.units[unit] as { retired?: number };
  if (retired !== undefined) return retired === fault.copy;
  return fault.until === "reload" || events.some(({ event }) => event.type === "image.loading");
}

export async function runRtlTrial({ drawn, build, ...order }: RtlOrder): Promise<Trial> {
  const board = boards.get(order.board) ?? readBoard(order.board);
  boards.set(order.board, board);
  const { seed } = order;
  const bench = new RtlBench(board, build);
  const { unit, spec, sites } = bench.rtl;
  // A test that is asked for follows the fault. A scheduled one may be under way.
  const spanMs = spec.onlyInWindow ? 1000 : Math.min(WORK_MS, spec.everyMs);
  const atMs = CONNECTED_MS + randomBelow(seededRandom(seed, "campaign"), spanMs);
  const written = drawn ? [{ at: `${atMs}ms`, unit, ...drawn.fault }] : [];
  const faults = written.map((fault) => bench.readFault(sectionOf(fault)));
  const proof = drawn && provedHarmless(spec.design, readGateFault(sectionOf(written[0]), sites));

  const run = new Run(bench.rtl);
  const play = await Play.begun({ board, seed, rig: bench, faults }, compute, ({ event }) => {
    if (event?.type === "repair.proposed" && event.waitsFor !== "image")
      run.operator.send({ action: "approve", unit });
  });
  run.play = play;
  let outcome: Outcome;
  try {
    await play.clock.advance(atMs);
    const partialPasses = drawn && !spec.onlyInWindow ? 1 : 0;
    await run.test(proof ? 1 : PASSES + partialPasses);
    await run.awaitRepair(board);
    await play.clock.advance(Math.ceil(play.nowMs) - play.nowMs);
  } finally {
    outcome = play.finish();
  }

  const { expect, ...verdict } = judge(
    outcome,
    drawn && {
      fault: drawn.fault,
      named: suspects(...drawn.suspects),
      unit,
      atMs,
      proof,
      isDeep: false,
      isGone: false,
      isStillInUse: !isCured(drawn, outcome, unit),
      wrongBefore: 0,
    },
  );
  const duration = `${Math.ceil(play.nowMs)}ms`;
  const replay = { seed, duration, faults: written, commands: run.operator.sent, expect };
  return { ...order, ...verdict, hasWorkload: false, replay };
}
