import { describe, expect, test } from "@jest/globals";
import { brentKungAdder } from "../../../scripts/designs.mjs";
import { rankFaults } from "../../../src/methods/logic/diagnose.js";
import { defaultRegister, isPrimitive } from "../../../src/methods/logic/polynomial.js";
import { compact, goldenSignatures, patterns } from "../../../src/methods/logic/signature.js";
import { allFaults, FaultSimulator } from "../../../src/methods/logic/simulate.js";
import { coverFaults } from "../../../src/methods/logic/tcam.js";
import { readBench } from "../../../src/methods/netlist/bench.js";
import { compileCircuit } from "../../../src/methods/netlist/circuit.js";
import { seededRandom } from "../../../src/methods/random.js";
import { GateNetwork } from "../../../hal/sim/gate-network.js";
import { range } from "../../support/files.js";
import { evaluate } from "../../support/netlists.js";

const netlist = readBench(brentKungAdder(8));
const circuit = compileCircuit(netlist);
const faults = allFaults(circuit).filter(({ branch }) => !branch || "gate" in branch);
const named = ({ net, value, branch }) => ({
  net: circuit.names[net],
  value,
  gate: branch && circuit.names[circuit.inputs + branch.gate],
  pin: branch?.pin,
});

describe("polynomials", () => {
  test.each([4, 6, 8, 9, 10])(
    "of degree %i are primitive exactly when the register has the full period",
    (bits) => {
      for (const polynomial of range(2 ** bits)) {
        let [state, period] = [1, 0];
        do {
          state = ((state << 1) % 2 ** bits) ^ (state >> (bits - 1) ? polynomial : 0);
        } while (++period < 2 ** bits && state !== 1);
        expect(isPrimitive({ bits, polynomial: BigInt(polynomial) })).toBe(
          period === 2 ** bits - 1,
        );
      }
    },
  );

  test("the defaults are those of the specification, and every width has one", () => {
    expect([16, 32, 64].map((bits) => Number(defaultRegister(bits).polynomial))).toEqual([
      0x2d, 0xaf, 0x1b,
    ]);
    for (let bits = 16; bits <= 64; bits++)
      expect(Number(defaultRegister(bits).polynomial) % 2).toBe(1);
  });
});

describe("signatures", () => {
  test("an all-zero seed is refused", () => {
    expect(() =>
      goldenSignatures(circuit, defaultRegister(16), {
        seed: 0n,
        intervals: 1,
        patternsPerInterval: 32,
      }),
    ).toThrow(/all-zero/);
  });

  test("an 8-bit MISR hides about one error in 256", () => {
    const [register, random, trials] = [defaultRegister(8), seededRandom(1), 51_200];
    const error = () => range(4).map(() => Int32Array.of(random() * 2 ** 32, random() * 2 ** 32));
    const hidden = range(trials).filter(
      () => compact(error(), register, { intervals: 1, patternsPerInterval: 64 })[0] === 0n,
    );
    // 200 are expected, with a standard deviation of 14.
    expect(Math.abs(hidden.length - 200)).toBeLessThan(50);
  });

  test("the fault simulator agrees with evaluating each fault a pattern at a time", () => {
    const inputs = patterns(16, defaultRegister(32), {
      seed: 0x9e3779b9n,
      intervals: 1,
      patternsPerInterval: 32,
    });
    const simulator = new FaultSimulator(circuit, inputs, 1);
    const operands = range(32).map((t) => inputs.map(([word]) => (word >>> t) & 1));
    const good = operands.map((bits) => evaluate(netlist, bits));
    for (const fault of faults) {
      const errors = simulator.errors(fault);
      const predicted = range(32).map((t) =>
        good[t].map((bit, o) => bit ^ (((errors[o]?.[0] ?? 0) >>> t) & 1)).join(""),
      );
      expect(predicted).toEqual(
        operands.map((bits) => evaluate(netlist, bits, named(fault)).join("")),
      );
    }
  });

  test("signatures that no single fault explains are not called exact", () => {
    const run = { seed: 77n, intervals: 8, patternsPerInterval: 32 };
    const signatures = range(8).map((i) => BigInt(i + 1));
    expect(rankFaults(circuit, defaultRegister(32), [{ ...run, signatures }])).toEqual({
      exact: false,
      candidates: [],
    });
  });
});

describe("TCAM entries for an 8-bit adder, on all 65,536 operands", () => {
  const lanes = [0xaaaaaaaa, 0xcccccccc, 0xf0f0f0f0, 0xff00ff00, 0xffff0000];
  const ones = (word) => (word >>> 0).toString(2).replaceAll("0", "").length;

  /** Counts by brute force, with the simulated hardware's own gates. */
  function audit(stuck, cubes) {
    const [good, ...bad] = [undefined, ...stuck].map((fault) => {
      const network = new GateNetwork(netlist);
      if (fault) network.stick(fault.gate ?? fault.net, fault.value, fault.pin);
      return network;
    });
    const counts = { failing: 0, matched: 0, missed: 0 };
    for (let high = 0; high < 2048; high++) {
      const inputs = [...lanes, ...range(11).map((i) => -((high >> i) & 1))];
      for (const network of [good, ...bad]) {
        network.inputs.set(inputs);
        network.evaluate();
      }
      let [failing, matched] = [0, 0];
      for (const { outputs } of bad)
        for (let o = 0; o < 9; o++) failing |= outputs[o] ^ good.outputs[o];
      for (const cube of cubes) {
        let all = -1;
        for (let i = 0; i < 16; i++)
          if (cube[i] !== "-") all &= cube[i] === "1" ? inputs[i] : ~inputs[i];
        matched |= all;
      }
      counts.failing += ones(failing);
      counts.matched += ones(matched);
      counts.missed += ones(failing & ~matched);
    }
    return counts;
  }

  test("miss no failing operand of any fault, and state their rates exactly", () => {
    faults.forEach((fault, i) => {
      const entries = [1, 4, 16][i % 3];
      const { cubes, alarmRate, failureRate } = coverFaults(circuit, [fault], entries, 50_000);
      expect(cubes.length).toBeLessThanOrEqual(entries);
      expect(audit([named(fault)], cubes)).toEqual({
        missed: 0,
        matched: alarmRate * 65_536,
        failing: failureRate * 65_536,
      });
    });
  });

  test("cover every candidate where the diagnosis leaves several", () => {
    const several = [faults[70], faults[101], faults[150]];
    expect(audit(several.map(named), coverFaults(circuit, several, 8).cubes).missed).toBe(0);
  });

  test("are exact when there are enough", () => {
    const { alarmRate, failureRate } = coverFaults(
      circuit,
      [{ net: circuit.names.indexOf("p3_2"), value: 0 }],
      64,
    );
    expect([alarmRate, failureRate]).toEqual([(1 / 4) * (3 / 8), (1 / 4) * (3 / 8)]);
  });

  test("fall back on the exciting operands when the BDD is too large, and then give up", () => {
    const fault = { net: circuit.names.indexOf("g0"), value: 0 };
    const cover = coverFaults(circuit, [fault], 4, 60);
    expect(cover).toEqual({ cubes: ["1-------1-------"], alarmRate: 0.25, failureRate: undefined });
    expect(audit([named(fault)], cover.cubes).missed).toBe(0);
    expect(coverFaults(circuit, [fault], 4, 10)).toBeUndefined();
  });
});
