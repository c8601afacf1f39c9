// System tests that need the public circuits as well as Debian's packages.
import { test } from "@jest/globals";
import { closesTheLoop } from "../support/end-to-end.js";
import { ALU, FPGA } from "../support/files.js";
import { dataPath } from "../support/reference-data.js";

test("ISCAS'85 c880 with a stuck net", () =>
  closesTheLoop(
    { ...ALU, netlist: dataPath("circuits/iscas85/c880.bench") },
    { kind: "stuck-at", net: "376", value: 0 },
    { net: "376", value: 0, rank: 1 },
  ));

test("MCNC s444 on an 8x10 fabric with a stuck LUT bit", () =>
  closesTheLoop(
    { ...FPGA, design: dataPath("circuits/mcnc-lut4/s444.blif"), every: "200ms" },
    { kind: "stuck-at", row: 2, column: 5, cell: 0, lutBit: 7, value: 1 },
    { row: 2, column: 5 },
  ));
