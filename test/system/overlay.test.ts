// The controller runs the overlay under Verilator, behind each agent. The simulator is sent every request too, and must answer alike.
import { cpSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, expect, test } from "@jest/globals";
import {
  ANSWERS,
  decodeReply,
  decodeRequest,
  encodeReply,
  encodeRequest,
} from "../../firmware-protocol/codec/messages.js";
import { bridgeLink } from "../../hal/agents/bridge/link.js";
import { serialLink } from "../../hal/link/serial.js";
import { counter } from "../../scripts/designs.mjs";
import { systemClock } from "../../src/controller/clock.js";
import { inlineCompute } from "../../src/controller/compute.js";
import { portFor } from "../../src/controller/introduce.js";
import { seededRandom } from "../../src/methods/random.js";
import { fabricModel } from "../../src/scenario/hardware/fabric.js";
import { createFabric } from "../../src/units/fabric/kind.js";
import { readBoard } from "../../src/units/registry.js";
import {
  buildAgent,
  conform,
  coresOn,
  make,
  PROTOCOL,
  run,
  sessionOn,
  startAgent,
  startBench,
} from "../support/board-side.js";
import { tool } from "../support/debian.js";
import { boardWith, fileWith, folderWith, hex, root } from "../support/files.js";
import { waitFor } from "../support/processes.js";
import { IS_FULL, sized } from "../support/sizes.js";

const UNIT = {
  kind: "fabric",
  rows: 3,
  columns: 4,
  tracks: 12,
  design: fileWith("counter.blif", counter(4)),
};

let agent, program;
beforeAll(async () => {
  const path = folderWith();
  cpSync(join(PROTOCOL, "rtl"), path("rtl"), { recursive: true });
  cpSync(join(root, "test/rtl/faulty_overlay.v"), path("faulty_overlay.v"));
  const cell = path("rtl/cores/fb_fabric_cell.v");
  writeFileSync(
    cell,
    readFileSync(cell, "utf8").replace(
      "wire looked_up = lut[pins[3:0]]",
      "reg stuck = 0;\n  $& || stuck",
    ),
  );
  await make(path, path("rtl/Makefile"), "TOP=faulty_overlay", "SOURCES=*.v", "bench");
  [agent, program] = [await buildAgent(), path("build/faulty_overlay-bench")];
});

const AGENTS = ["the C agent", "the host's own agent"];

/** `link` is for a board file, and `port` for a session. */
async function overlay(through) {
  const bench = await startBench(program);
  if (through === AGENTS[0]) {
    const { link } = await startAgent(agent, "--id", "b", ...coresOn(bench.bridge, "fpga0"));
    return { bench, link, port: serialLink(link.serial, link.baud) };
  }
  const board = { id: "b", units: [{ name: "fpga0", kind: "fabric" }] };
  const port = bridgeLink(serialLink(bench.bridge, 1_000_000), board, systemClock.scheduler);
  return { bench, link: { bridge: bench.bridge }, port };
}

test.each(sized(AGENTS.slice(0, 1), AGENTS))(
  "through %s, the overlay answers as the simulator does, and its design gives the same outputs, as the tester moves; in full, through a fault and its repair",
  async (through) => {
    const { bench, port } = await overlay(through);
    const spec = readBoard(fileWith("board.yaml", boardWith({ fpga0: UNIT }))).units.get("fpga0");
    const real = portFor(await sessionOn(port), {
      name: "fpga0",
      spec,
    });
    const sim = fabricModel(spec, seededRandom(1)).unit;
    const plain = (answer) =>
      JSON.stringify(
        Object.entries(answer)
          .map(([key, value]) => [key, value instanceof Uint8Array ? hex(value) : value])
          .sort(),
      );

    /** Gives the simulator the cycles that the overlay has run since last time, and counts those that differ. */
    let [replayed, differing] = [0, 0];
    const cycles = () => [...bench.process.stdout.matchAll(/^cycle (\d{40}) (\d{40})\n/gm)];
    const replay = () => {
      for (const [, ...words] of cycles().slice(replayed)) {
        const [given, seen] = words.map((word, i) =>
          [spec.pads.inputs, spec.pads.outputs][i].map((pad) => Number(word[39 - pad])),
        );
        differing += Number(sim.fabric.drivePads(spec.pads.inputs, given).join() !== seen.join());
        sim.fabric.clock("user", 1);
        replayed++;
      }
    };
    const seen = new Set();
    const testCellsAt = (column, row) =>
      [0, 1, 2, 3].reduce(
        (mask, cell) =>
          mask | (((sim.fabric.cells[16 * row + 4 * column + cell].mode >> 3) & 1) << cell),
        0,
      );
    const request = async (operation, args) => {
      const answer = await real.request(operation, args);
      const due = decodeReply(
        encodeReply(
          sim.handle(decodeRequest(encodeRequest({ deadlineMs: 200, [operation]: args }))),
        ),
      );
      // A cell that the test does not use follows the user's clock, in which the simulator lags.
      const inTest = (result) => ({
        ...result,
        flipFlops: result.flipFlops?.map(
          (bits, i) => bits & testCellsAt(args.capture.first + Math.floor(i / 3), i % 3),
        ),
      });
      expect([operation, plain(inTest(answer))]).toEqual([
        operation,
        plain(inTest(due[ANSWERS[operation]])),
      ]);
      seen.add(operation);
      return answer;
    };
    const unit = await createFabric(spec, {
      compute: inlineCompute(),
      random: seededRandom(1),
      now: () => 0,
    });
    const step = async () => {
      const verdict = await unit.check({ inWindow: false });
      replay();
      return verdict;
    };

    await unit.attach({ ...real, request });
    for (let stop = 0; stop < sized(2, 4); stop++)
      expect(await step()).toMatchObject({ kind: "pass", complete: stop === 2 });
    expect([replayed > 50, differing]).toEqual([true, 0]);
    if (!IS_FULL) return;

    writeFileSync(bench.path("strike"), "");
    await waitFor(() => cycles().length > replayed + 20);
    replay();
    sim.inject({ kind: "cell", tile: 6, cell: 0, fault: { kind: "node", node: "lut", value: 1 } });
    const { finding } = await unit.confirm((await step()).finding);
    const diagnosis = await unit.diagnose(finding);
    expect(diagnosis).toMatchObject({
      suspects: [{ row: 1, column: 2 }],
      details: { defects: [{ kind: "cell", cell: 0 }] },
    });
    await unit.apply((await unit.plan(diagnosis.finding)).repair);
    expect(await unit.verify(diagnosis.finding)).toMatchObject({ kind: "pass" });

    // The fault struck the two at different moments, so the simulator takes the count from the overlay once.
    replay();
    await waitFor(() => cycles().length > replayed);
    const shown = cycles()[replayed][2];
    unit.rover.plan.stops[unit.rover.position].latchCells.forEach((cell, i) =>
      sim.fabric.writeFlipFlop(cell, Number(shown[39 - spec.pads.outputs[i]])),
    );
    differing = 0;
    for (let stop = 0; stop < 3; stop++) expect((await step()).kind).toBe("pass");
    await request("readFrames", { column: 1, first: 0, count: 80 });
    expect([differing, [...seen].sort()]).toEqual([
      0,
      ["commit", "readChecksums", "readFrames", "readLabel", "runBist", "writeFrames"],
    ]);
  },
);

test.each(AGENTS)("through %s, the overlay conforms", async (through) => {
  const { link } = await overlay(through);
  const { problems, passed } = await conform(
    { fpga0: UNIT },
    { link },
    "--disturb",
    "--only",
    "unit,fabric",
  );
  expect([problems, passed]).toEqual([
    [],
    expect.arrayContaining(["fabric.write", "fabric.write-arguments", "fabric.tester"]),
  ]);
});

test("the overlay passes the linter, and synthesizes with no latch and no combinational loop", async () => {
  await make(folderWith(), join(PROTOCOL, "rtl/Makefile"), "TOP=fb_fabric", "lint");
  const script =
    "read_verilog -defer fb_control.v fb_fabric*.v; hierarchy -top fb_fabric -chparam ROWS 2 -chparam COLUMNS 2 -chparam TRACKS 2; proc; flatten; check -assert; stat";
  const { stdout } = await run(tool("yosys"), ["-p", script], { cwd: join(PROTOCOL, "rtl/cores") });
  expect([/\$dff/.test(stdout), /^ +\$dlatch/m.test(stdout)]).toEqual([true, false]);
});
