import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { expect, test } from "@jest/globals";
import { Namer, portsOf } from "../../../src/wrap/names.js";
import { readBoard } from "../../../src/units/registry.js";
import { ADDER, folderWith, range } from "../../support/files.js";
import { fieldbist } from "../../support/processes.js";

test("numbered nets become a vector only if they count from 0 with no gap, and no two names meet", () => {
  const nets = [
    "a1",
    "a0",
    "b[0]",
    "b[1]",
    "b0",
    "c0",
    "c2",
    "d00",
    "d01",
    "0",
    "1",
    "x.y",
    "x_y",
    "é",
    "a",
  ];
  expect(
    portsOf(nets, "i", new Namer()).map(({ identifier, nets }) => `${identifier}=${nets}`),
  ).toEqual([
    "i_a=a0,a1",
    "i_b=b[0],b[1]",
    "i_b0=b0",
    "i_c0=c0",
    "i_c2=c2",
    "i_d00=d00",
    "i_d01=d01",
    "i_0=0",
    "i_1=1",
    "i_x_y=x.y",
    "i_x_y_2=x_y",
    "i_net=é",
    "i_a_2=a",
  ]);
});

test("its board file describes the unit, and a second run replaces only what it wrote itself", async () => {
  const path = folderWith();
  const wrap = (...flags) =>
    fieldbist("wrap", ADDER, "--out", path("out"), "--name", "alu0", "--id", "b", ...flags);
  expect((await wrap("--signature-bits", "20", "--tcam-entries", "3")).status).toBe(0);
  expect(readdirSync(path("out"))).toEqual([
    "alu0_block.v",
    "alu0_tested.v",
    "alu0_top.v",
    "b.yaml",
  ]);
  expect(readBoard(path("out/b.yaml")).units.get("alu0")).toMatchObject({
    register: { bits: 20 },
    twin: true,
    tcamEntries: 3,
  });

  const board = readFileSync(path("out/b.yaml"), "utf8");
  expect((await wrap()).stdout).toMatch(/b.yaml is there already.*\n.*"tcamEntries":8/);
  expect(readFileSync(path("out/alu0_tested.v"), "utf8")).toContain(".TCAM_ENTRIES(8)");
  writeFileSync(path("out/alu0_top.v"), "// mine\n");
  expect(await wrap("--no-twin")).toMatchObject({
    status: 2,
    stderr: expect.stringMatching(/alu0_top.v is not one that wrap wrote/),
  });
  expect(["b.yaml", "alu0_top.v"].map((file) => readFileSync(path(`out/${file}`), "utf8"))).toEqual(
    [board, "// mine\n"],
  );
  expect(readFileSync(path("out/alu0_tested.v"), "utf8")).toContain(".TWIN(1)");
});

const blif = (body) => `.model m\n.inputs a c d\n.outputs y\n${body}\n.end\n`;
const verilog = (ports, body) => `module m (${ports});\n${body}\nendmodule\n`;
const yosysJson = (y) => JSON.stringify({ modules: { m: { ports: { y } } } });
const flatMemory = range(500)
  .map((word) => `.latch a ram[${word}][0] re c`)
  .join("\n");
const wide = range(500)
  .map((i) => `INPUT(i${i})\nOUTPUT(i${i})`)
  .join("\n");

test.each([
  ["m.blif", blif(".latch a x re c\n.latch x y re d"), [], /m.blif:5: "d" is a second clock/],
  ["m.blif", blif(".latch a y fe c"), [], /m.blif:4: .*falling edge/],
  ["m.blif", ".model m\n.outputs y\n.names y\n1\n.end\n", [], /has 0 inputs/],
  ["m.bench", "OUTPUT(y)\ny = NOT(a)\n", [], /m.bench:2: Nothing drives net "a"/],
  ["m.bench", wide, ["--signature-bits", "16"], /Raise --signature-bits/],
  ["m.bench", wide, ["--no-twin", "--tcam-entries", "4"], /Leave out --no-twin/],
  ["m.bench", wide, ["--tcam-entries", "257"], /--tcam-entries cannot be "257"/],
  ["my design.bench", wide, [], /--name cannot be "my design"/],
  [
    "m.v",
    verilog("input e, d, output y", "assign y = e ? d : 1'bz;"),
    [],
    /m.v:2: "y" is a tri-state.*fieldbist protect/,
  ],
  [
    "m.v",
    verilog("inout sda, output y", "assign y = sda;"),
    [],
    /m.v:1: Port "sda" is an inout.*fieldbist protect/,
  ],
  [
    "m.v",
    verilog(
      "input c, d, input [1:0] a, output y",
      "reg ram [0:3]; always @(posedge c) ram[a] <= d; assign y = ram[a];",
    ),
    [],
    /m.v:2: "ram" is a memory.*fieldbist protect/,
  ],
  [
    "m.v",
    verilog(
      "input c, r, d, output reg y",
      "always @(posedge c or posedge r) if (r) y <= 0; else y <= d;",
    ),
    [],
    /"y" has an asynchronous reset.*fieldbist protect/,
  ],
  [
    "m.blif",
    blif(".outputs d\n.names a d\n1 1"),
    [],
    /m.blif:4: Port "d" is an inout.*fieldbist protect/,
  ],
  [
    "m.blif",
    blif(`.names y\n${flatMemory}`),
    ["--signature-bits", "16"],
    /"ram" is a memory that has become 500 flip-flops. fieldbist protect/,
  ],
  [
    "m.json",
    yosysJson({ direction: "inout", bits: [2] }),
    [],
    /"y" is an inout.*fieldbist protect/,
  ],
  [
    "m.json",
    yosysJson({ direction: "output", bits: ["z"] }),
    [],
    /"y" is a tri-state.*fieldbist protect/,
  ],
  ["m.vhd", "entity m is end;", [], /Name a .bench, .blif, .v/],
])("bad input %# is refused, and nothing is written", async (file, text, flags, message) => {
  const path = folderWith({ [file]: text });
  expect(await fieldbist("wrap", path(file), "--out", path(), ...flags)).toMatchObject({
    status: 2,
    stderr: expect.stringMatching(message),
  });
  expect(readdirSync(path())).toEqual([file]);
});
