/** Takes a board through every rule of the wire protocol. */
import type { SchedulerLike } from "rxjs";
import { REPLY_OVERHEAD_BYTES } from "../../firmware-protocol/codec/framing.js";
import { type Link, LinkError } from "../../hal/link/link.js";
import { InputError, quote } from "../config/input-error.js";
import type { Random } from "../methods/random.js";
import type { Board, UnitSpec } from "../units/registry.js";
import type { Unit, UnitPort } from "../units/unit.js";
import { FRAME_RULES, REPLY_RULE } from "./frames.js";
import { type BoardContext, HANDSHAKE_RULES } from "./handshake.js";
import { Probe } from "./probe.js";
import { Broken, ensure, type Rule, Silence, Skipped } from "./rule.js";
import { SESSION_RULES } from "./sessions.js";
import { STAGING_RULES } from "./staging.js";
import { CACHE_RULES } from "./units/cache.js";
import { MATCH_RULE, UNCLAIMED_RULE, type UnitContext } from "./units/context.js";
import { DESIGN_RULES } from "./units/design.js";
import { FABRIC_RULES } from "./units/fabric.js";
import { HELD_FABRIC_RULES } from "./units/held-fabric.js";
import { FSM_RULES } from "./units/fsm.js";
import { EXTRA_MEMORY_RULES } from "./units/memory-extras.js";
import { LOGIC_RULES } from "./units/logic.js";
import { MEMORY_RULES } from "./units/memory.js";
import { MESH_RULES } from "./units/mesh.js";
import { MODULES_RULES } from "./units/modules.js";
import { PROCESSOR_RULES } from "./units/processor.js";
import { STEERING_RULES } from "./units/steering.js";
import { Wire } from "./wire.js";

export interface Finding {
  rule: string;
  unit?: string;
  text: string;
  outcome: "pass" | "fail" | "skip";
  /** What the board did, or why the rule was not tried. */
  detail?: string;
}

export interface ConformanceOptions {
  scheduler: SchedulerLike;
  random: Random;
  disturb: boolean;
  /** Rules or groups. Essential rules run all the same, since the others rest on them. */
  only?: readonly string[];
  /** Once it says so, no further rule is begun. */
  stopped: () => boolean;
  observe: (finding: Finding) => void;
}

const BOARD_RULES = [...HANDSHAKE_RULES, ...FRAME_RULES, ...SESSION_RULES, ...STAGING_RULES];
const KIND_RULES: {
  [Kind in UnitSpec["kind"]]: Rule<UnitContext<Extract<UnitSpec, { kind: Kind }>>>[];
} = {
  memory: [...MEMORY_RULES, ...EXTRA_MEMORY_RULES],
  logic: [...LOGIC_RULES, ...STEERING_RULES],
  fabric: [...FABRIC_RULES, ...HELD_FABRIC_RULES],
  fsm: FSM_RULES,
  cache: CACHE_RULES,
  mesh: MESH_RULES,
  modules: MODULES_RULES,
  processor: PROCESSOR_RULES,
  // Its one request means something only with a self-test loaded.
  ice40: [],
  design: DESIGN_RULES,
};

export const RULE_IDS = [
  ...BOARD_RULES,
  REPLY_RULE,
  MATCH_RULE,
  UNCLAIMED_RULE,
  ...Object.values(KIND_RULES).flat(),
].map(({ id }) => id);

export const RESTS_ON = "It rests on";

export function isChosen(id: string, only: readonly string[]): boolean {
  return only.some((choice) => id === choice || id.startsWith(`${choice}.`));
}

/** Rejects with a `LinkError` if the link cannot be opened. Units that the file leaves out are left alone. */
export async function checkConformance(
  file: Board,
  units: ReadonlyMap<string, Unit>,
  link: Link,
  options: ConformanceOptions,
): Promise<void> {
  const connection = await link.open();
  const probe = new Probe(new Wire(link, connection, options.scheduler), options.random);
  const board: BoardContext = { probe, id: file.id, units: [] };
  try {
    const obstacle = await checkAll(BOARD_RULES, () => board, probe, options);
    for (const [name, spec] of file.units) {
      const rules = [MATCH_RULE, UNCLAIMED_RULE, ...(KIND_RULES[spec.kind] as Rule<UnitContext>[])];
      const context = (): UnitContext =>
        contextOf(board, name, spec, units.get(name) as Unit, options.disturb);
      await checkAll(rules, context, probe, options, obstacle, name);
    }
    await checkAll([REPLY_RULE], () => board, probe, options, obstacle);
  } finally {
    await connection.close();
  }
}

/** Gives the reason why no more can be checked, if there is one. */
async function checkAll<Context>(
  rules: readonly Rule<Context>[],
  context: () => Context,
  probe: Probe,
  { only, disturb, stopped, observe }: ConformanceOptions,
  obstacle?: string,
  unit?: string,
): Promise<string | undefined> {
  for (const rule of rules) {
    if (stopped() || (only && !rule.essential && !isChosen(rule.id, only))) continue;
    const gone = probe.wire.closed ? "The link has closed." : undefined;
    const reason =
      obstacle ?? gone ?? (rule.disturbs && !disturb ? "It needs --disturb." : undefined);
    const result =
      reason === undefined
        ? await check(rule, context, probe)
        : { outcome: "skip" as const, detail: reason };
    observe({ rule: rule.id, unit, text: rule.text, ...result });
    if (result.outcome === "fail" && rule.essential) obstacle = `${RESTS_ON} ${rule.id}.`;
  }
  return obstacle;
}

async function check<Context>(
  rule: Rule<Context>,
  context: () => Context,
  probe: Probe,
  mayRepeat = !rule.disturbs,
): Promise<Pick<Finding, "outcome" | "detail">> {
  try {
    // A session of its own, so that one broken rule does not break the next.
    if (rule !== HANDSHAKE_RULES[0]) await probe.hello();
    await rule.check(context());
    return { outcome: "pass" };
  } catch (error) {
    if (error instanceof Silence && mayRepeat) return check(rule, context, probe, false);
    if (error instanceof Skipped) return { outcome: "skip", detail: error.message };
    if (error instanceof Broken || error instanceof InputError || error instanceof LinkError)
      return { outcome: "fail", detail: error.message };
    throw error;
  }
}

function contextOf(
  { probe, units }: BoardContext,
  name: string,
  spec: UnitSpec,
  unit: Unit,
  disturb: boolean,
): UnitContext {
  const index = units.findIndex((info) => info.name === name);
  ensure(
    index >= 0,
    `The board has no unit ${name}; it has ${units.map((info) => info.name).join(", ") || "none"}.`,
  );
  const info = units[index];
  ensure(info.kind === spec.kind, `The board says that it is of kind ${quote(info.kind)}.`);
  const replyBytes = probe.identity.maxMessageBytes - REPLY_OVERHEAD_BYTES;
  const port: UnitPort = {
    info,
    replyBytes,
    requestBytes: Math.max(replyBytes, probe.identity.maxTransferBytes),
    lineMs: (bytes) => probe.wire.lineMs(bytes),
    request: (operation, args) => probe.request(operation, args, index),
  };
  return { probe, index, port, spec, unit, disturb };
}
