/** The rules of signatures and steering. The expected signatures come from the board file's netlist. */
import {
  bytesFor,
  bytesToValue,
  crc32,
  valueToBytes,
} from "../../../firmware-protocol/codec/bytes.js";
import {
  type Answer,
  Capability,
  Path,
  type RequestInit,
  SteeringMode,
} from "../../../firmware-protocol/codec/messages.js";
import { goldenSignatures } from "../../methods/logic/signature.js";
import { topUpSignature } from "../../methods/logic/top-up.js";
import { compileCircuit } from "../../methods/netlist/circuit.js";
import { randomNonzero } from "../../methods/random.js";
import type { LogicSpec } from "../../units/logic/spec.js";
import { ensure, ensureEqual, type Rule, skipUnless } from "../rule.js";
import {
  ensureBadArguments,
  ensureInTime,
  needs,
  OR_FAULTY,
  randomValue,
  tooWide,
  type UnitContext,
} from "./context.js";

type Context = UnitContext<LogicSpec>;

/** More than a core is likely to hold at once. */
const TOP_UP_PATTERNS = 45;

/** A primary that work is steered away from is known to be faulty. */
async function soundPaths(context: Context): Promise<Path[]> {
  if (!context.spec.twin) return [Path.PATH_STEERED, Path.PATH_PRIMARY];
  const { mode } = await context.port.request("readSteering", {});
  return [
    Path.PATH_STEERED,
    Path.PATH_TWIN,
    ...(mode === SteeringMode.STEER_PRIMARY ? [Path.PATH_PRIMARY] : []),
  ];
}

/** Its top bit is set, which is where a signed or a narrow integer shows. */
function seedFor({ probe, spec: { register } }: Context): bigint {
  return randomNonzero(probe.random, register.bits) | (1n << BigInt(register.bits - 1));
}

function ensureResult(
  { spec }: Context,
  result: Answer<"runSignature">,
  wanted: { path: Path; seed: bigint; patterns: number; signatures: bigint[] },
): void {
  const size = bytesFor(spec.register.bits);
  ensureEqual("path", result.path, wanted.path);
  ensureEqual("seed", bytesToValue(result.seed), wanted.seed);
  ensureEqual("patterns", result.patterns, wanted.patterns);
  ensureEqual(
    "The length of signatures",
    result.signatures.length,
    size * wanted.signatures.length,
  );
  wanted.signatures.forEach((signature, i) => {
    const got = bytesToValue(result.signatures.subarray(i * size, (i + 1) * size));
    ensure(
      got === signature,
      `Signature ${i} on ${Path[wanted.path]} is 0x${got.toString(16)}, not 0x${signature.toString(16)}. ${OR_FAULTY}`,
    );
  });
}

async function ensureSignatures(
  context: Context,
  path: Path,
  intervals: number,
  patternsPerInterval: number,
): Promise<void> {
  const { netlist, register } = context.spec;
  const run = { seed: seedFor(context), intervals, patternsPerInterval };
  const result = await context.port.request("runSignature", {
    ...run,
    path,
    seed: valueToBytes(run.seed, register.bits),
  });
  const signatures = goldenSignatures(compileCircuit(netlist), register, run);
  ensureResult(context, result, {
    path,
    seed: run.seed,
    patterns: intervals * patternsPerInterval,
    signatures,
  });
}

async function ensureSteering(
  { port }: Context,
  mode: SteeringMode,
  count = 0,
  entries: Uint8Array = new Uint8Array(),
): Promise<void> {
  const steering = await port.request("readSteering", {});
  ensureEqual("mode", steering.mode, mode);
  ensureEqual("entries", steering.entries, count);
  ensureEqual("entries_crc", steering.entriesCrc, crc32(entries));
}

/** The entries of a repair cannot be read, so a unit that has one is left alone. */
async function steering(context: Context, work: () => Promise<void>): Promise<void> {
  needs(context, Capability.TWIN);
  const { mode } = await context.port.request("readSteering", {});
  skipUnless(mode === SteeringMode.STEER_PRIMARY, "A repair is in force.");
  try {
    await work();
  } finally {
    await context.port.request("setSteering", { mode });
  }
  await ensureSteering(context, mode);
}

function entriesFor(context: Context, count: number): Uint8Array {
  const { inputs } = compileCircuit(context.spec.netlist);
  const entry = (_: unknown, index: number): Uint8Array[] => {
    // The first cares about one input, so that patterns match and are reissued.
    const care =
      index === 0
        ? valueToBytes(1n << BigInt(count % inputs), inputs)
        : randomValue(context, inputs);
    return [care, randomValue(context, inputs).map((byte, i) => byte & care[i])];
  };
  return Buffer.concat(Array.from({ length: count }, entry).flat());
}

export const LOGIC_RULES: Rule<Context>[] = [
  {
    id: "logic.signature",
    text: "each path gives the netlist's signature, for any seed",
    async check(context) {
      for (const path of await soundPaths(context))
        for (const patterns of [32, context.spec.patterns])
          await ensureSignatures(context, path, 1, patterns);
    },
  },
  {
    id: "logic.intervals",
    text: "through max_intervals intervals, the LFSR runs on and the MISR starts again",
    check: (context) =>
      ensureSignatures(context, Path.PATH_STEERED, context.port.info.logic?.maxIntervals ?? 0, 64),
  },
  {
    id: "logic.top-up",
    text: "run_patterns gives the netlist's signature for the patterns sent",
    async check(context) {
      needs(context, Capability.PATTERNS);
      const { port, spec } = context;
      const circuit = compileCircuit(spec.netlist);
      const fit = Math.floor((port.requestBytes - 32) / bytesFor(circuit.inputs));
      skipUnless(fit > 0, "No pattern fits its buffers.");
      for (const path of await soundPaths(context)) {
        for (const [count, seed] of [
          [1, 0n],
          [Math.min(fit, TOP_UP_PATTERNS), seedFor(context)],
        ] as const) {
          const patterns = Array.from({ length: count }, () =>
            randomValue(context, circuit.inputs),
          );
          const result = await port.request("runPatterns", {
            path,
            seed: valueToBytes(seed, spec.register.bits),
            patterns: Buffer.concat(patterns),
          });
          ensureResult(context, result, {
            path,
            seed,
            patterns: count,
            signatures: [topUpSignature(circuit, spec.register, seed, patterns)],
          });
        }
      }
    },
  },
  {
    id: "logic.arguments",
    text: "a malformed run is refused with BAD_ARGUMENT",
    check(context) {
      const { port, spec } = context;
      const { bits } = spec.register;
      const { inputs } = compileCircuit(spec.netlist);
      const common = { path: Path.PATH_STEERED, seed: randomValue(context, bits) };
      const run = (changes: NonNullable<RequestInit["runSignature"]>): RequestInit => ({
        runSignature: { ...common, intervals: 1, patternsPerInterval: 32, ...changes },
      });
      const stored = (patterns: Uint8Array | false): RequestInit | false =>
        patterns &&
        port.info.capabilities.includes(Capability.PATTERNS) && {
          runPatterns: { ...common, patterns },
        };
      const wide = tooWide(bits);
      return ensureBadArguments(context, {
        "No path": run({ path: Path.PATH_UNSPECIFIED }),
        "Path 257": run({ path: 257 as Path }),
        "The path of a twin that it lacks": !spec.twin && run({ path: Path.PATH_TWIN }),
        "A seed of 0": run({ seed: new Uint8Array(bytesFor(bits)) }),
        "A short seed": run({ seed: Uint8Array.of(1) }),
        "A long seed": run({ seed: new Uint8Array(9).fill(1) }),
        "A seed with a spare bit set": wide && run({ seed: wide }),
        "No interval": run({ intervals: 0 }),
        "An interval too many": run({ intervals: (port.info.logic?.maxIntervals ?? 0) + 1 }),
        "An empty interval": run({ patternsPerInterval: 0 }),
        "An interval of 33 patterns": run({ patternsPerInterval: 33 }),
        "No top-up pattern": stored(new Uint8Array()),
        "Part of a top-up pattern": stored(inputs > 8 && new Uint8Array(bytesFor(inputs) + 1)),
        "A top-up pattern with a spare bit set": stored(tooWide(inputs)),
      });
    },
  },
  {
    id: "logic.deadline",
    text: "the controller's longest run is answered in time",
    check(context) {
      const { port, spec } = context;
      const intervals = Math.min(32, port.info.logic?.maxIntervals ?? 1);
      const run = {
        intervals,
        patternsPerInterval: 32 * Math.ceil(spec.patterns / intervals / 32),
      };
      return ensureInTime(context, () =>
        port.request("runSignature", {
          ...run,
          path: Path.PATH_STEERED,
          seed: randomValue(context, spec.register.bits),
        }),
      );
    },
  },
  {
    id: "steering.twin",
    text: "STEER_TWIN is taken, outlasts the session, and gives right results",
    disturbs: true,
    check: (context) =>
      steering(context, async () => {
        await context.port.request("setSteering", { mode: SteeringMode.STEER_TWIN });
        await context.probe.hello();
        await ensureSteering(context, SteeringMode.STEER_TWIN);
        await ensureSignatures(context, Path.PATH_STEERED, 1, context.spec.patterns);
      }),
  },
  {
    id: "steering.tcam",
    text: "a full TCAM, and then a shorter list, are read back as sent and give right results",
    disturbs: true,
    check(context) {
      needs(context, Capability.TCAM);
      return steering(context, async () => {
        for (const count of [context.spec.tcamEntries, 1]) {
          const entries = entriesFor(context, count);
          await context.port.request("setSteering", { mode: SteeringMode.STEER_TCAM, entries });
          await ensureSteering(context, SteeringMode.STEER_TCAM, count, entries);
          await ensureSignatures(context, Path.PATH_STEERED, 1, context.spec.patterns);
        }
      });
    },
  },
  {
    id: "steering.arguments",
    text: "a malformed set_steering is refused with BAD_ARGUMENT, and changes nothing",
    disturbs: true,
    check: (context) =>
      steering(context, async () => {
        const { port, spec } = context;
        const [one, surplus] = [1, spec.tcamEntries + 1].map((count) => entriesFor(context, count));
        const byTcam = (entries: Uint8Array): RequestInit => ({
          setSteering: { mode: SteeringMode.STEER_TCAM, entries },
        });
        await ensureBadArguments(context, {
          "No mode": { setSteering: {} },
          "Mode 257": { setSteering: { mode: 257 as SteeringMode } },
          "Entries with STEER_TWIN": {
            setSteering: { mode: SteeringMode.STEER_TWIN, entries: one },
          },
          "Part of an entry": byTcam(one.subarray(1)),
          "A value where nothing is cared about": byTcam(
            one.map((_, i) => Number(i === one.length / 2)),
          ),
          "An entry too many": surplus.length + 16 <= port.requestBytes && byTcam(surplus),
        });
        await ensureSteering(context, SteeringMode.STEER_PRIMARY);
      }),
  },
];
