import { expect, test } from "@jest/globals";
import { readBlif } from "../../../src/methods/netlist/blif.js";
import { range } from "../../support/files.js";
import { bitsOf, evaluate } from "../../support/netlists.js";

/** Each type's asynchronous value, if any, and its enable, as Yosys's simcells.v defines them. */
test.each([
  ["$_DFF_PN0_", "R", ({ R }) => (R ? undefined : 0), () => true],
  ["$_DFFE_NP1N_", "R E", ({ R }) => (R ? 1 : undefined), ({ E }) => !E],
  ["$_DFFSR_PNP_", "S R", ({ S, R }) => (R ? 0 : S ? undefined : 1), () => true],
  ["$_ALDFFE_PNP_", "L AD E", ({ L, AD }) => (L ? undefined : AD), ({ E }) => E],
])("%s shows its forced value at once, and keeps it", (type, controls, forced, enabled) => {
  const pins = ["C", "D", ...controls.split(" ")];
  const connections = pins.map((pin) => `${pin}=${pin}`).join(" ");
  const netlist = readBlif(
    `.model m\n.inputs ${pins.join(" ")}\n.outputs Q\n.subckt ${type} ${connections} Q=Q\n.end`,
  );
  for (const number of range(2 ** (pins.length + 1))) {
    const bits = bitsOf(number, pins.length + 1);
    const values = Object.fromEntries(pins.map((pin, i) => [pin, bits[i]]));
    const state = bits[pins.length];
    const next = enabled(values) ? values.D : state;
    expect(evaluate(netlist, bits)).toEqual([forced(values) ?? state, forced(values) ?? next]);
  }
});
