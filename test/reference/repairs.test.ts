import { readFileSync } from "node:fs";
import { expect, test } from "@jest/globals";
import { readBench } from "../../src/methods/netlist/bench.js";
import { compileCircuit } from "../../src/methods/netlist/circuit.js";
import { randomBelow, seededRandom } from "../../src/methods/random.js";
import { ALU, FPGA, range } from "../support/files.js";
import { Harness, LOOP } from "../support/harness.js";
import { dataPath } from "../support/reference-data.js";

test("random stuck nets of c880 are ranked first and repaired", async () => {
  const netlist = dataPath("circuits/iscas85/c880.bench");
  const [{ names }, random] = [
    compileCircuit(readBench(readFileSync(netlist, "utf8"))),
    seededRandom(1),
  ];
  const actions = new Set();
  for (let seed = 0; seed < 24; seed++) {
    const fault = { net: names[randomBelow(random, names.length)], value: seed % 2 };
    const harness = await Harness.started({ alu0: { ...ALU, netlist } }, { seed });
    harness.inject({ kind: "stuck-at", ...fault });
    actions.add((await harness.until("repair.verified")).action);
    expect(harness.all("fault.diagnosed")[0].suspects).toContainEqual(
      expect.objectContaining({ ...fault, copy: "primary", rank: 1 }),
    );
    expect(await harness.harmOver(10)).toBe(0);
    expect(harness.story).toEqual(LOOP);
  }
  expect(actions).toEqual(new Set(["tcam", "twin"]));
});

test("s444 matches its netlist cycle for cycle over three sweeps, before and after repairs", async () => {
  const harness = await Harness.started({
    fpga0: { ...FPGA, design: dataPath("circuits/mcnc-lut4/s444.blif") },
  });
  expect(await harness.harmOver(28)).toBe(0);
  expect([harness.story, harness.unit.health]).toEqual([[], "healthy"]);
  for (const [row, column] of [
    [0, 0],
    [7, 9],
    [0, 9],
    [7, 0],
    [3, 4],
    [4, 4],
  ]) {
    harness.inject({ kind: "stuck-at", row, column, cell: 2, pin: "out", value: 1 });
    expect((await harness.until("fault.diagnosed", 12)).suspects).toEqual([{ row, column }]);
    await harness.until("repair.verified");
    harness.workload.restart();
    expect(await harness.harmOver(28)).toBe(0);
  }
  expect(harness.story).toEqual(range(6).flatMap(() => LOOP));
});
