// PicoRV32's small SoC, protected with default settings, under the real host.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { afterEach, beforeAll, expect, test } from "@jest/globals";
import { mosquittoSub, startMosquitto } from "../support/debian.js";
import { folderWith } from "../support/files.js";
import {
  amendBoard,
  buildSocTwin,
  protectInto,
  startHost,
  WITHOUT_PAUSE,
} from "../support/protect-rigs.mjs";
import { publicDesign } from "../support/public-designs.mjs";
import { startRtlSim } from "../support/rtl-sim.js";
import { sized } from "../support/sizes.js";
import { startBench } from "../support/twin-bench.mjs";

const soc = publicDesign("attosoc");
const path = folderWith();
const stops = [];
let summary;

beforeAll(async () => {
  summary = await protectInto(path(), soc);
  amendBoard(path(), WITHOUT_PAUSE);
});
afterEach(() => Promise.all(stops.splice(0).map((stop) => stop())));

function host(settings = undefined) {
  const started = startHost(path(), settings);
  stops.push(started.kill);
  return started;
}

function primesBelow(limit) {
  const primes = [];
  for (let n = 2; n < limit; n++) if (primes.every((prime) => n % prime !== 0)) primes.push(n);
  return primes;
}

test("its tests cover the design, within the stall that is allowed", () => {
  expect(summary.stallClocks).toBeLessThanOrEqual(128);
  expect(summary.coverage.stuckAt.share).toBeGreaterThanOrEqual(0.99);
  expect(summary.coverage.lutEntries.share).toBeGreaterThanOrEqual(0.99);
});

test("it runs its firmware under constant testing as the source does, through killed hosts and a broken line", async () => {
  const bench = await startBench(await buildSocTwin(path()), path("board.port"), soc.folder);
  stops.push(bench.stop);
  const events = [];
  // The line breaks in slices 100 and 200. A round is about 950, and the last host makes one in the full tests.
  for (const slices of [40, 70, sized(330, 1400)]) {
    const running = host();
    await running.until(() => bench.latest()?.slices >= slices);
    await running.kill();
    events.push(...running.events());
  }

  const { clocks, stalled, longest, mismatches, moved } = await bench.fresh();
  expect(events).toEqual([]);
  expect({ mismatches, moved }).toEqual({ mismatches: 0, moved: 0 });
  expect(longest).toBeLessThanOrEqual(summary.stallClocks);
  expect(stalled / clocks).toBeLessThanOrEqual(0.01);

  // The golden output begins with the LEDs as they are at power-on.
  const golden = readFileSync(join(soc.folder, "golden.txt"), "utf8").trim().split("\n").slice(1);
  const shown = bench.lines.flatMap(({ led }) => led ?? []);
  const afterRestart = shown.slice(shown.indexOf(2));
  expect(afterRestart.slice(0, golden.length)).toEqual(golden.map((bits) => parseInt(bits, 2)));
  expect(afterRestart.slice(0, 54)).toEqual(primesBelow(256));
});

function lineOf(source) {
  const [, file, line] = /^(.*):(\d+)$/.exec(source);
  return readFileSync(file, "utf8").split("\n")[line - 1];
}

const FAULTS = [
  [
    "a stuck flip-flop",
    { kind: "stuck-at", net: "cpu.reg_pc[5]", value: 1 },
    { part: "flip-flop", value: 1 },
  ],
  ["a wrong LUT bit", { kind: "lut-bit", net: "cpu.reg_op2[7]", entry: 2 }, { part: "lut" }],
  [
    "a stuck RAM cell",
    { kind: "stuck-at", memory: "cpu.cpuregs.regs", address: 19, bit: 27, value: 1 },
    { part: "memory", address: 19, bit: 27 },
  ],
];

test.each(FAULTS)("%s reaches mosquitto_sub with the right signal", async (_, fault, expected) => {
  const broker = await startMosquitto();
  const printed = await mosquittoSub(broker);
  // With the other faults a day away, the three cases share one build.
  const timed = FAULTS.map(([, each]) => ({
    unit: "attosoc",
    at: each === fault ? "0s" : "1d",
    ...each,
  }));
  await startRtlSim(path("board.yaml"), timed);
  const eventOf = (type) => printed("events").find((event) => event.type === type);
  await host({ mqtt: { url: broker.url } }).until(() => eventOf("fault.diagnosed"));

  const signal = fault.net ?? fault.memory;
  const [first] = eventOf("fault.diagnosed").suspects;
  expect(eventOf("fault.detected")).toMatchObject({ unit: "attosoc" });
  expect(first).toMatchObject({ signal, ...expected });
  expect(lineOf(first.source)).toContain(/(\w+)(\[\d+\])?$/.exec(signal)[1]);
});
