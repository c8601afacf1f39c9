import { expect, test } from "@jest/globals";
import { bytesToValue, valueToBytes } from "../../firmware-protocol/codec/bytes.js";
import { Path } from "../../firmware-protocol/codec/messages.js";
import { serialLink } from "../../hal/link/serial.js";
import { systemClock } from "../../src/controller/clock.js";
import { goldenSignatures } from "../../src/methods/logic/signature.js";
import { compileCircuit } from "../../src/methods/netlist/circuit.js";
import { randomNonzero, seededRandom } from "../../src/methods/random.js";
import { Rig } from "../../src/scenario/rig.js";
import { readBoard } from "../../src/units/registry.js";
import {
  buildAgent,
  buildBench,
  coresOn,
  PATIENT,
  sessionOn,
  startAgent,
  startBench,
  wrap,
} from "../support/board-side.js";
import { boardWith, fileWith, folderWith, range } from "../support/files.js";
import { dataPath } from "../support/reference-data.js";

test("the host, the simulator and the RTL agree on the signatures of c432, c880 and c6288 at 16, 32 and 64 bits", async () => {
  const [path, units] = [folderWith(), {}];
  for (const circuit of ["c432", "c880", "c6288"]) {
    const netlist = dataPath(`circuits/iscas85/${circuit}.bench`);
    for (const bits of [16, 32, 64]) {
      const name = `${circuit}_${bits}`;
      const { unit } = await wrap(
        path,
        netlist,
        "--name",
        name,
        "--signature-bits",
        String(bits),
        "--no-twin",
      );
      units[name] = { ...unit, netlist };
    }
  }
  const names = Object.keys(units);
  const { bridge } = await startBench(
    await buildBench(
      path,
      names.map((name) => ({ wrapped: `${name}_tested` })),
    ),
  );
  const { link } = await startAgent(
    await buildAgent({ args: [PATIENT] }),
    "--id",
    "b",
    ...coresOn(bridge, ...names),
  );
  const board = readBoard(fileWith("b.yaml", boardWith(units)));
  const simulated = (await new Rig(board, 1).equipment(systemClock.scheduler)).link;
  const sessions = [
    await sessionOn(serialLink(link.serial, link.baud)),
    await sessionOn(simulated),
  ];

  const random = seededRandom(1, "seeds");
  for (const [index, name] of names.entries()) {
    const { netlist, register } = board.units.get(name);
    const [rtl, simulator] = sessions.map(({ units }) =>
      bytesToValue(units[index].logic.referenceSignature),
    );
    expect(rtl).toBe(simulator);
    for (const [intervals, patternsPerInterval] of [
      [1, 1024],
      [32, 32],
      [5, 96],
    ]) {
      const run = { seed: randomNonzero(random, register.bits), intervals, patternsPerInterval };
      const expected = goldenSignatures(compileCircuit(netlist), register, run);
      for (const session of sessions) {
        const request = {
          ...run,
          path: Path.PATH_PRIMARY,
          seed: valueToBytes(run.seed, register.bits),
        };
        const { signatures } = await session.request("runSignature", request, index);
        const size = register.bits / 8;
        const got = range(intervals).map((i) =>
          bytesToValue(signatures.subarray(i * size, (i + 1) * size)),
        );
        expect([name, got]).toEqual([name, expected]);
      }
    }
  }
});
