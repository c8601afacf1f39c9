/** What the rules of a unit are given, and those that hold for every kind. */
import { bytesFor, valueToBytes } from "../../../firmware-protocol/codec/bytes.js";
import { MAX_MESSAGE_BYTES } from "../../../firmware-protocol/codec/framing.js";
import {
  Capability,
  type Operation,
  type RequestInit,
} from "../../../firmware-protocol/codec/messages.js";
import { randomNonzero } from "../../methods/random.js";
import type { Unit, UnitPort } from "../../units/unit.js";
import { ATTEMPT_MS, type Probe } from "../probe.js";
import { ensure, ensureRefusal, type Rule, skipUnless, wireName } from "../rule.js";

export interface UnitContext<Spec = unknown> {
  probe: Probe;
  index: number;
  port: UnitPort;
  /** As the board file has it, and the controller's own unit for that. */
  spec: Spec;
  unit: Unit;
  /** For a rule that disturbs some units of its kind, and not others. */
  disturb: boolean;
}

export const OR_FAULTY = "If the unit is faulty, fieldbist test will locate the fault.";

/** A request that reads only, or that is malformed and so cannot change anything, for each capability. */
const HARMLESS: [Capability, Operation][] = [
  [Capability.MARCH, "marchSlice"],
  [Capability.SPARES, "readSpares"],
  [Capability.SIGNATURE, "runSignature"],
  [Capability.PATTERNS, "runPatterns"],
  [Capability.AT_SPEED, "runPairs"],
  [Capability.SEQUENCE, "runSequence"],
  [Capability.ACCESSES, "runAccesses"],
  [Capability.DISABLE, "readDisabled"],
  [Capability.TWIN, "readSteering"],
  [Capability.CONFIGURE, "readLabel"],
  [Capability.TRIAL, "runTrial"],
  [Capability.READBACK, "readChecksums"],
  [Capability.ELEMENTS, "readSwitches"],
  [Capability.PATHS, "readModules"],
  [Capability.PROGRAMS, "readClock"],
  [Capability.SCAN, "readScan"],
];

export const MATCH_RULE: Rule<UnitContext> = {
  id: "unit.file",
  text: "the unit is as its board file describes it",
  essential: true,
  check: ({ unit, port }) => unit.inspect(port),
};

export const UNCLAIMED_RULE: Rule<UnitContext> = {
  id: "unit.unclaimed",
  text: "a request for a capability that it does not claim is refused with NOT_SUPPORTED",
  async check({ probe, index, port }) {
    for (const [capability, operation] of HARMLESS) {
      if (port.info.capabilities.includes(capability)) continue;
      ensureRefusal(
        wireName(operation),
        await probe.send({ unit: index, [operation]: {} }),
        "NOT_SUPPORTED",
      );
    }
  },
};

export function needs({ port }: UnitContext, capability: Capability): void {
  skipUnless(
    port.info.capabilities.includes(capability),
    `It does not claim ${Capability[capability]}.`,
  );
}

/** Each request, under what is wrong with it. Those that are false do not apply. */
export async function ensureBadArguments(
  { probe, index }: UnitContext,
  requests: Record<string, RequestInit | false>,
): Promise<void> {
  for (const [what, request] of Object.entries(requests))
    if (request)
      ensureRefusal(what, await probe.deliver({ unit: index, ...request }), "BAD_ARGUMENT");
}

/** The best of several tries counts, so that a busy host does not fail a board. Time counts from its last `working`. */
export async function ensureInTime(
  { probe: { wire } }: UnitContext,
  work: () => Promise<unknown>,
  stagingMs = 0,
): Promise<void> {
  const allowedMs = ATTEMPT_MS + stagingMs + wire.lineMs(2 * MAX_MESSAGE_BYTES);
  let bestMs = Infinity;
  for (let attempt = 0; attempt < 5 && bestMs > allowedMs; attempt++) {
    const startMs = wire.scheduler.now();
    await work();
    bestMs = Math.min(bestMs, wire.scheduler.now() - Math.max(startMs, wire.workingAtMs));
  }
  ensure(
    bestMs <= allowedMs,
    `It took ${Math.round(bestMs)} ms at best, and the host waits ${Math.round(allowedMs)} ms.`,
  );
}

export function randomValue({ probe }: UnitContext, bits: number): Uint8Array {
  return valueToBytes(randomNonzero(probe.random, bits), bits);
}

/** A value with a spare bit set, or false if the width leaves none. */
export function tooWide(bits: number): Uint8Array | false {
  return bits % 8 !== 0 && new Uint8Array(bytesFor(bits)).fill(0xff);
}
