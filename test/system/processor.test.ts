import { execFileSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "@jest/globals";
import { readCore } from "../../src/config/core-file.js";
import { readProgramFolder } from "../../src/config/program-folder.js";
import { faultNumber } from "../../src/methods/faults/graph.js";
import { allFaults } from "../../src/methods/logic/simulate.js";
import { seededRandom } from "../../src/methods/random.js";
import { moduleFaults, stuckAtPrograms } from "../../src/methods/sbst/stuck-at-programs.js";
import { NO_LIMIT } from "../../src/methods/solvers/limit.js";
import { GateCore } from "../support/core-oracle.mjs";
import { tool } from "../support/debian.js";
import { CPU, folderWith, PARWAN, range, RV32 } from "../support/files.js";
import { compiled, coreFile } from "../support/icarus-core.mjs";
import { runParwan, runRv32 } from "../support/instruction-models.mjs";
import { hasSecondPath } from "../support/module-paths.mjs";
import { anyIsTestable } from "../support/path-monitor.mjs";
import { fieldbistJson as json } from "../support/processes.js";
import { IS_FULL } from "../support/sizes.js";

const programsIn = (folder) =>
  JSON.parse(readFileSync(join(folder, "programs.json"), "utf8")).programs;

/** Whether every program of the folder gives its stores and its signature. */
const passes = (run, folder) =>
  programsIn(folder).every(
    ({ image, cycles, stores, signature }) =>
      String(run(join(folder, image), cycles)) === String([...stores, `signature ${signature}`]),
  );

const forcing = (at, net, value) => {
  writeFileSync(
    at("force.v"),
    `module forced; initial force bench.core.${net} = 1'b${value}; endmodule\n`,
  );
  return at("force.v");
};

test.each([
  ["parwan", runParwan, 17],
  ["rv32", runRv32, 31],
])("%s does what its instruction set says on random programs", (name, model, instructions) => {
  tool("iverilog");
  const [at, random, met] = [folderWith(), seededRandom(1), new Set()];
  const runs = [".v", ".gates.v"].map((form) =>
    compiled(at(`bench${form}`), name, [coreFile(name + form)]),
  );
  for (const round of range(40)) {
    const { image, accesses, ...seen } = model(random, 200);
    seen.met.forEach((instruction) => met.add(instruction));
    writeFileSync(at("image.hex"), [...image].map((word) => word.toString(16)).join("\n"));
    const got = runs[Number(round < 3)](at("image.hex"), 1500, "+reads").map((line) => {
      const [first, ...numbers] = line.split(" ");
      return [
        first === "read" ? first : "write",
        ...numbers.map((digits) => parseInt(digits, 16)),
      ].join(" ");
    });
    expect(got.slice(0, accesses.length)).toEqual(accesses);
  }
  expect(met.size).toBe(instructions);
});

test("the Parwan programs pass on its Verilog, and fail with a net forced or a path slowed", () => {
  const at = folderWith();
  const [stuckAt, delay] = CPU.programs;
  const healthy = compiled(at("healthy"), "parwan", [coreFile("parwan.v")]);
  expect([passes(healthy, stuckAt), passes(healthy, delay)]).toEqual([true, true]);
  for (const [net, value] of [
    ["sum[3]", 1],
    ["flip_carry", 0],
    ["adbus[10]", 0],
  ])
    expect(
      passes(
        compiled(at("forced"), "parwan", [coreFile("parwan.v"), forcing(at, net, value)]),
        stuckAt,
      ),
    ).toBe(false);

  // A cycle is 501 units long.
  const delayed = (units) => {
    const source = readFileSync(coreFile("parwan.v"), "utf8").replace(
      "assign carry[i+1]",
      `assign #${units} carry[i+1]`,
    );
    writeFileSync(at("slow.v"), source);
    return passes(compiled(at("slow"), "parwan", [at("slow.v")]), delay);
  };
  expect([delayed(50), delayed(200)]).toEqual([true, false]);
});

test("the RV32 core gets both kinds of program from its description alone, and they judge its Verilog", async () => {
  const at = folderWith();
  const [delay, stuckAt] = await Promise.all([
    json("sbst", "delay", RV32, "--paths", "12", "--robust-only", "--out", at("delay")),
    json("sbst", "stuck-at", RV32, "--modules", "addresses", "--out", at("stuck-at")),
  ]);
  expect([
    delay.chosen,
    delay.robust.tested > 0,
    stuckAt.total.detected / stuckAt.total.faults > 0.9,
  ]).toEqual([12, true, true]);
  const healthy = compiled(at("healthy"), "rv32", [coreFile("rv32.v")]);
  expect([passes(healthy, at("delay")), passes(healthy, at("stuck-at"))]).toEqual([true, true]);
  expect(
    passes(
      compiled(at("forced"), "rv32", [coreFile("rv32.v"), forcing(at, "address[7]", 0)]),
      at("stuck-at"),
    ),
  ).toBe(false);
});

if (IS_FULL)
  test("ABC finds no robust test from reset for any pruned fault, and finds one for a fault that has a program", async () => {
    tool("berkeley-abc");
    const at = folderWith();
    const { robust } = await json(
      "sbst",
      "classify",
      PARWAN,
      "--robust-only",
      "--report",
      at("paths.csv"),
    );
    expect(robust.aborted).toBeUndefined();
    const rows = readFileSync(at("paths.csv"), "utf8")
      .trim()
      .split("\n")
      .map((line) => line.split(","));
    const of = (...wanted) =>
      rows
        .filter(([name]) => wanted.includes(name))
        .map(([, , edge, , to, path]) => ({ edge, to, path: path.split(" ") }));
    const [core, codes] = [
      readCore(PARWAN),
      Object.values(JSON.parse(readFileSync(PARWAN, "utf8")).instructions),
    ];
    const ask = (faults) =>
      anyIsTestable(core.netlist, codes, faults, { cycles: 12, file: at("monitor.blif") });
    expect([ask(of("datapath", "controller")), ask(of("candidate").slice(0, 5))]).toEqual([
      false,
      true,
    ]);

    const [oracle, random] = [new GateCore(core.netlist), seededRandom(1)];
    const programs = readProgramFolder(CPU.programs[1], core).programs.map(({ image, cycles }) => [
      image,
      oracle.run(image, cycles),
    ]);
    const options = {
      delays: range(2000).map(() => 1 + Math.floor(3 * random())),
      start: () => Number(random() < 0.5),
    };
    const escapes = (slow) =>
      !programs.some(([image, expected]) => oracle.fails(image, expected, { ...options, slow }));
    expect(
      of("candidate")
        .filter((_, i) => i % 12 === 0)
        .filter(escapes),
    ).toEqual([]);
    expect(escapes(of("held")[0])).toBe(true);
  });

test.each([
  ["parwan", PARWAN, ["--exact"]],
  ["rv32", RV32, []],
])(
  "the hardened %s meets the four conditions, as Yosys reads it, and runs as the original does",
  async (name, description, flags) => {
    const [at, top] = [folderWith(), `${name}_hard`];
    expect(
      (await json("sbst", "harden", description, "--out", at(`${top}.v`), ...flags)).status,
    ).toBe(0);
    const yosys = (script) =>
      execFileSync(
        tool("yosys"),
        ["-q", "-p", `read_verilog ${top}.v; hierarchy -top ${top}; proc; ${script}`],
        { cwd: at(), stdio: "pipe" },
      );
    yosys("write_json hard.json");
    const { cells, netnames } = JSON.parse(readFileSync(at("hard.json"), "utf8")).modules[top];
    const nameOf = new Map(
      Object.entries(netnames).flatMap(([net, { bits }]) =>
        bits.map((bit) => [bit, net.replace(/\[\d+\]$/, "")]),
      ),
    );
    const pins = (cell, side) =>
      Object.keys(cell.connections)
        .filter((port) => cell.port_directions[port] === side)
        .flatMap((port) => cell.connections[port]);
    const observed = new Set(pins(cells.observer, "input"));
    const { enables } = JSON.parse(readFileSync(description, "utf8"));
    expect(
      [...nameOf].filter(([, net]) => enables.includes(net)).map(([bit]) => observed.has(bit)),
    ).toEqual(Array(7).fill(true));
    const edgesWithout = (cut) =>
      [
        ...new Set(
          Object.entries(cells).flatMap(([from, source]) =>
            Object.entries(cells).flatMap(([to, sink]) =>
              pins(source, "output")
                .filter(
                  (bit) => !cut.has(bit) && to !== "observer" && pins(sink, "input").includes(bit),
                )
                .map((bit) => `${from} ${to} ${nameOf.get(bit)}`),
            ),
          ),
        ),
      ].map((edge) => edge.split(" "));
    expect([hasSecondPath(edgesWithout(observed)), hasSecondPath(edgesWithout(new Set()))]).toEqual(
      [false, true],
    );

    const oracle = new GateCore(readCore(at(`${top}.core.json`)).netlist);
    const afterReset = (start) => (
      oracle.run(new Uint32Array(4096), 0, { start }),
      String(oracle.state)
    );
    expect(
      new Set([() => 0, () => 1, (i) => i % 2, (i) => Number(i % 3 === 0)].map(afterReset)).size,
    ).toBe(1);

    const runs = [
      compiled(at("before"), name, [coreFile(`${name}.v`)]),
      compiled(at("after"), top, [at(`${top}.v`)]),
    ];
    const { image, accesses } = (name === "rv32" ? runRv32 : runParwan)(seededRandom(4), 200);
    writeFileSync(at("image.hex"), [...image].map((word) => word.toString(16)).join("\n"));
    expect(runs[1](at("image.hex"), accesses.length, "+reads")).toEqual(
      runs[0](at("image.hex"), accesses.length, "+reads"),
    );
  },
);

if (IS_FULL)
  test("on the hardened Parwan, a simulation of every fault that a module's test detects finds none masked", async () => {
    const at = folderWith();
    await json("sbst", "harden", PARWAN, "--out", at("hard.v"), "--exact");
    const [core, random] = [readCore(at("hard.core.json")), seededRandom(1)];
    const { programs, results } = stuckAtPrograms(core, moduleFaults(core), {
      maxCycles: 4096,
      random,
      limit: NO_LIMIT,
    });
    const oracle = new GateCore(core.netlist);
    const runs = programs.map(({ image, cycles }) => [image, oracle.run(image, cycles)]);
    const tested = allFaults(core.circuit).filter(
      (fault) => results.get(faultNumber(core.graph, fault)) === "tested",
    );
    const start = () => Number(random() < 0.5);
    expect(tested.length).toBeGreaterThan(1600);
    expect(
      tested.filter(
        (stuck) =>
          !runs.some(([image, expected]) => oracle.fails(image, expected, { stuck, start })),
      ),
    ).toEqual([]);
  });
