// Faults in every cell of a small design. The board here is the host's own slice simulator, so this holds the
// diagnosis to what it concludes. design-bitstream.test.ts holds it to a board that it has not made.
import { join } from "node:path";
import { beforeAll, expect, test } from "@jest/globals";
import { SliceMode } from "../../firmware-protocol/codec/messages.js";
import { protect } from "../../src/design-tools/protect/protect.js";
import { inBatches, packed } from "../../src/eda/scan/frame-simulator.js";
import { positionsOf } from "../../src/eda/scan/scan-design.js";
import { roundOf, storedSlicesOf } from "../../src/kinds/design/algorithms/round.js";
import { SliceSimulator } from "../../src/kinds/design/algorithms/slice-simulator.js";
import { Locator } from "../../src/kinds/design/locate.js";
import { Tester } from "../../src/kinds/design/tester.js";
import { randomWords, seededRandom } from "../../src/methods/random.js";
import { range, root } from "../support/files.js";

let design, round;
beforeAll(async () => {
  const sources = { files: [join(root, "test/rtl/accumulator.v")] };
  const options = { sources, top: "accumulator", parameters: {}, family: "ice40" };
  const written = await protect({ ...options, isLockstep: false, maxStallClocks: 128 });
  design = written.design;
  round = roundOf(design, storedSlicesOf(design, written.patterns, written.twicePatterns), true);
});

/** The failed check, and the nets that are blamed. Undefined if a round passes. */
async function diagnose(defect) {
  const simulator = new SliceSimulator(design, 0);
  let slices = 0;
  const respond = (mode, patterns) => {
    const state = randomWords(design.netlist.nets, 99, slices++);
    const captures = mode === SliceMode.SLICE_FLUSH ? 0 : -1;
    const words = simulator.run(packed(patterns, positionsOf(design)), captures, state, defect);
    return patterns.map((_, lane) => Uint8Array.from(words, (word) => (word >> lane) & 1));
  };
  const run = (mode, patterns) =>
    mode === SliceMode.SLICE_NONE
      ? patterns
      : inBatches(patterns).flatMap((batch) => respond(mode, batch));
  const services = { random: seededRandom(1), compute: (task, ...args) => task.run(...args) };
  const tester = new Tester({ design }, round, { flags: {}, run }, services);
  const finding = await tester.runAll(
    range(round.length).filter((i) => round[i].check !== "reset"),
  );
  if (!finding) return undefined;
  const { culprits } = await new Locator(design, tester, services).locate(finding);
  return { check: finding.check, nets: culprits.map(({ net }) => net) };
}

test("a stuck gate of the design is blamed, and not the sound flip-flops that capture it", async () => {
  const gates = design.netlist.gates.filter(({ role }) => role === "design");
  let captured = 0;
  for (const { output } of gates) {
    const found = await diagnose({ net: output, value: 1 });
    if (found?.check !== "capture") continue;
    captured++;
    expect(found.nets).toContain(output);
    expect(found.nets.filter((net) => design.cells[0].includes(net))).toEqual([]);
  }
  expect(captured).toBeGreaterThan(gates.length / 2);
});

test("any wrong entry of a scan multiplexer is laid to it, though the design's state is unknown", async () => {
  const inputs = design.netlist.flipFlops
    .filter(({ role }) => role === "design")
    .map(({ data }) => data);
  const multiplexers = design.netlist.gates.filter(({ output }) => inputs.includes(output));
  const checks = new Set();
  for (const { output, inputs: pins } of multiplexers.slice(0, 4)) {
    for (const entry of range(2 ** pins.length)) {
      const found = await diagnose({ net: output, entry });
      if (!found) continue;
      checks.add(found.check);
      expect([entry, found.nets, found.nets.length <= 3]).toEqual([
        entry,
        expect.arrayContaining([output]),
        true,
      ]);
    }
  }
  expect([...checks].sort()).toEqual(["capture", "shift"]);
});
