import { expect, test } from "@jest/globals";
import { blifOf } from "../../../src/methods/luts/blif.js";
import { networkOf } from "../../../src/methods/luts/network.js";
import { readBlif } from "../../../src/methods/netlist/blif.js";
import { seededRandom } from "../../../src/methods/random.js";
import { isRetimingOf } from "../../../src/methods/retiming/check.js";
import { ASSUMED_DEVICE, windowOf } from "../../../src/methods/retiming/device.js";
import { RetimingGraph } from "../../../src/methods/retiming/graph.js";
import { initialValues } from "../../../src/methods/retiming/initial.js";
import { exposuresIn, faultsUnder } from "../../../src/methods/retiming/paths.js";
import { retime } from "../../../src/methods/retiming/retime.js";
import { latchedPulses } from "../../../src/methods/retiming/strikes.js";
import { range } from "../../support/files.js";
import { pathsOf, playFromReset, randomLuts } from "../../support/hardening-oracle.mjs";
import { sized } from "../../support/sizes.js";

const ONE_PULSE = { ...ASSUMED_DEVICE, pulses: [{ width: 500, probability: 1 }] };
const graphOf = (text) => new RetimingGraph(networkOf(readBlif(text)));
const netlistOf = (graph, { lags, chains }) => readBlif(blifOf(graph.retimed(lags, chains), "m"));
const jobOf = (graph, period, more = {}) => ({
  ...{ graph, period, device: ASSUMED_DEVICE, delays: graph.still.map(() => 1) },
  ...{ strict: false, progressive: true, secondsLeft: () => 600, ...more },
});

/** Five inverters, a register after `before` of them, and one at the output. */
function chain(before, initial = 0) {
  const inverters = range(5).map((i) => `.names ${i === before ? "q" : `n${i}`} n${i + 1}\n0 1`);
  return [
    ".inputs n0\n.outputs y\n.latch n5 y 0",
    `.latch n${before} q ${initial}`,
    ...inverters,
  ].join("\n");
}

function behavesAs(netlist, other) {
  const random = seededRandom(1);
  return range(6).every(() => {
    const cycles = range(12).map(() => netlist.inputs.map(() => Number(random() < 0.5)));
    return String(playFromReset(netlist, cycles)) === String(playFromReset(other, cycles));
  });
}

test("the assumed device has the paper's window, and shaping may multiply", () => {
  expect(windowOf(ASSUMED_DEVICE, 9)).toEqual([[], [], [1], [0, 1], [0, 1]]);
  const [lut, idle] = [
    { widen: 0.5, attenuate: 0.2 },
    { widen: 0, attenuate: 0 },
  ];
  expect(
    windowOf(
      { ...ONE_PULSE, shaping: "multiply", lut, mux: idle, wire: idle, minStrength: 0.5 },
      9,
    ),
  ).toEqual([[], [], [0], [0]]);
});

test.each([
  [4, 2, 2.5],
  [1, 2, 2.5],
  [3, 1, 2],
  [2, 1, 2],
])(
  "with %i of five inverters before the register, one pulse has %d faulty paths and two have %d",
  (before, ...counts) => {
    const graph = graphOf(chain(before));
    expect(
      [ONE_PULSE, ASSUMED_DEVICE].map(
        (device) => faultsUnder(graph, device, exposuresIn(graph, device), graph.still).paths,
      ),
    ).toEqual(counts);
  },
);

test("moving that register back over an inverter inverts its initial value, and the check knows it", () => {
  const graph = graphOf(chain(4));
  const lags = graph.network.names.map((name) => Number(name === "n4"));
  expect(initialValues(graph, lags).chains[graph.network.names.indexOf("n3")]).toEqual([1]);
  const isAccepted = (text) => isRetimingOf(graph, networkOf(readBlif(text)));
  expect(
    [
      chain(3, 1),
      chain(2, 0),
      chain(3, 0),
      chain(2, 1),
      chain(3, 1).replace("n1\n0", "n1\n1"),
      chain(3, 1).replace(".latch n3 q 1", ".names n3 q\n1 1"),
    ].map(isAccepted),
  ).toEqual([...[true, true], ...[false, false, false, false]]);
});

/** Every retiming that keeps the rules and has initial values, judged by walking the paths of its netlist. */
function everyRetiming(graph, period) {
  const found = [];
  const lags = graph.still;
  const fits = (done) =>
    graph.edges.every(({ from, to, registers }) => {
      const now = registers + (lags[to] ?? 0) - lags[from];
      return (
        graph.movable.slice(done).some((node) => node === from || node === to) ||
        (now >= 0 && now <= Math.max(1, registers))
      );
    });
  const choose = (done) => {
    if (!fits(done)) return;
    for (const lag of done < graph.movable.length ? [-2, -1, 0, 1, 2] : []) {
      lags[graph.movable[done]] = lag;
      choose(done + 1);
    }
    const start = done === graph.movable.length && initialValues(graph, lags);
    const netlist = start.chains && netlistOf(graph, { lags, ...start });
    if (netlist && pathsOf(netlist).depth <= period) found.push(netlist);
  };
  choose(0);
  return found;
}

function costsOf(netlist) {
  const { paths, depth } = pathsOf(netlist);
  const [a, b] = [3, 2].map((least) => paths.filter(({ length }) => length >= least));
  const starts = (some) => new Set(some.map(({ start }) => start)).size;
  return {
    one: a.length,
    paths: (a.length + b.length) / 2,
    nodes: (starts(a) + starts(b)) / 2,
    flipFlops: netlist.latches.length,
    depth,
  };
}

test("on random designs each program, progressive or whole, reaches the optimum of brute force with right initial values", async () => {
  let improved = 0;
  for (const seed of range(sized(60, 200))) {
    const text = randomLuts(seededRandom(seed), { inputs: 2, luts: 7, width: 2, registers: 0.35 });
    const [netlist, graph] = [readBlif(text), graphOf(text)];
    const period = pathsOf(netlist).depth + (seed % 2);
    const all = everyRetiming(graph, period);
    expect([seed, all.every((each) => behavesAs(netlist, each))]).toEqual([seed, true]);
    const costs = all.map(costsOf);
    for (const [key, goal, more] of [
      ["one", "paths", { device: ONE_PULSE }],
      ["paths", "paths", { progressive: seed % 4 < 2 }],
      ["nodes", "nodes", { progressive: seed % 4 < 2 }],
      ...(seed % 5
        ? []
        : [
            ["flipFlops", "min-area"],
            ["depth", "min-period"],
          ]),
    ]) {
      const found = await retime(jobOf(graph, period, more), goal);
      const result = netlistOf(graph, found);
      const least = Math.min(...costs.map((cost) => cost[key]));
      expect([
        seed,
        key,
        found.optimal,
        costsOf(result)[key],
        costsOf(result).depth <= period,
      ]).toEqual([seed, key, true, least, true]);
      expect([seed, behavesAs(netlist, result), isRetimingOf(graph, networkOf(result))]).toEqual([
        seed,
        true,
        true,
      ]);
      improved += Number(key === "paths" && least < costsOf(netlist).paths);
    }
  }
  expect(improved).toBeGreaterThan(sized(40 / 4, 40));
});

test("a backward move that no initial values allow is given up", async () => {
  // Both registers could go back to the input only if it had been 0 and 1 at once.
  const text = (initial) =>
    `.inputs a b\n.outputs p q\n.latch x p 1\n.latch y q ${initial}\n.names a b x\n11 1\n.names a b y\n00 1`;
  const moved = async (initial) =>
    (await retime(jobOf(graphOf(text(initial)), 9), "backward")).lags.filter(Boolean).length;
  expect([await moved(0), await moved(1)]).toEqual([2, 1]);
});

test("a strict retiming moves all of a cell's readers or none, and a cap holds the flip-flops", async () => {
  const graph = graphOf(
    ".inputs a b\n.outputs p y\n.latch x p 0\n.names a b x\n11 1\n.names a b y\n00 1",
  );
  const moves = async (more) =>
    (await retime(jobOf(graph, 9, more), "backward")).lags.filter(Boolean).length;
  expect([
    await moves({}),
    await moves({ strict: true }),
    await moves({ maxFlipFlops: 1 }),
  ]).toEqual([1, 0, 0]);
  expect([
    await retime(jobOf(graphOf(chain(4)), 1), "paths"),
    await retime(jobOf(graphOf(chain(4)), 3, { secondsLeft: () => 0 }), "paths"),
  ]).toEqual(["impossible", "unknown"]);
});

test("flip-flops in a loop of their own, or side by side with other initial values, stay and keep their values", async () => {
  const text = `${chain(4).replace(".outputs y", ".outputs y z w")}\n.latch n4 z 1\n.latch v w 1\n.latch w v 0`;
  const graph = graphOf(text);
  const result = netlistOf(graph, await retime(jobOf(graph, 9), "forward"));
  expect([
    graph.fixed.size,
    behavesAs(readBlif(text), result),
    isRetimingOf(graph, networkOf(result)),
  ]).toEqual([2, true, true]);
});

test("a pulse is latched as often as it covers the clock's edge, unless logic masks it", () => {
  const shareIn = (text) =>
    latchedPulses(networkOf(readBlif(text)), {
      device: ONE_PULSE,
      delayOf: () => 1000,
      period: 4000,
      strikes: 60_000,
      random: seededRandom(1),
    }) / 60_000;
  // Of five LUTs, one is three from a register and gives 950 ps, and one is four and gives 1,100.
  expect(shareIn(chain(4))).toBeCloseTo((950 + 1100) / 4000 / 5, 2);
  const gated = chain(4)
    .replace(".inputs n0", ".inputs n0 g")
    .replace("n3 n4\n0 1", "n3 g n4\n01 1");
  expect(shareIn(gated)).toBeCloseTo((950 + 1100) / 4000 / 10, 2);
});
