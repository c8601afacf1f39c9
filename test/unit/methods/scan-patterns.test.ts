// The patterns and their coverage, against brute force over every state of small random designs.
import { expect, test } from "@jest/globals";
import { insertScan } from "../../../src/design-tools/protect/insert/insert-scan.js";
import { coverageOf } from "../../../src/eda/scan/coverage.js";
import { frameOf } from "../../../src/eda/scan/frame.js";
import { FrameSimulator } from "../../../src/eda/scan/frame-simulator.js";
import { generatePatterns } from "../../../src/eda/scan/generate.js";
import { randomBelow, seededRandom, shuffled } from "../../../src/methods/random.js";
import { range } from "../../support/files.js";

const CLOCK = 2;
const STATE = range(9).map((i) => 3 + i);

function randomDesign(seed) {
  const random = seededRandom(seed);
  const nets = [...STATE];
  const gates = range(24).map((i) => {
    const inputs = shuffled(random, nets).slice(0, 2 + randomBelow(random, 3));
    nets.push(12 + i);
    const table = randomBelow(random, 2 ** (2 ** inputs.length));
    return { kind: "lut", inputs, table, output: 12 + i, role: "design" };
  });
  const late = () => nets.at(-1 - randomBelow(random, 14));
  const flipFlops = STATE.map((output, i) => ({
    ...{ output, role: "design", clock: CLOCK, falling: false, isAsynchronous: false, initial: 0 },
    data: late(),
    enable: i % 2 === 0 ? late() : 1,
    reset: i % 3 === 0 ? late() : 0,
    resetValue: i % 2,
  }));
  // A LUT with a name is never merged into another, so each keeps its entries.
  const labels = Object.fromEntries(
    nets.map((net) => [net, { name: `n${net}`, module: "m", source: "m.v:1" }]),
  );
  const ports = [{ name: "clk", direction: "input", nets: [CLOCK], isSigned: false }];
  return {
    top: "m",
    nets: 36,
    ports,
    gates,
    flipFlops,
    memories: [],
    tristates: [],
    boxes: [],
    labels,
    aliases: {},
  };
}

/** `wrong` is one inverted entry of one gate. */
function nextState({ gates, flipFlops }, state, wrong = undefined) {
  const values = [0, 1, 0, ...state];
  for (const { inputs, table, output } of gates) {
    const entry = inputs.reduce((sum, net, pin) => sum + values[net] * 2 ** pin, 0);
    const isWrong = wrong?.output === output && wrong.entry === entry;
    values[output] = ((table >> entry) & 1) ^ Number(isWrong);
  }
  const next = flipFlops.map(({ data, enable, reset, resetValue, output }) => {
    if (!values[enable]) return values[output];
    return values[reset] ? resetValue : values[data];
  });
  return next.join("");
}

test.each(range(6))(
  "design %i: every LUT entry that can matter is tested, and no other is counted",
  (seed) => {
    const source = randomDesign(seed);
    const options = { family: "generic", clock: CLOCK, isLockstep: false, maxStallClocks: 128 };
    const { design, claims } = insertScan(source, options);
    const frame = frameOf(design);
    const generated = generatePatterns(frame);
    const positions = STATE.map((net) =>
      design.cells[0].findIndex((cell) => claims.get(cell) === net),
    );
    const stateIn = (pattern) => positions.map((position) => pattern[position]);
    const applied = generated.patterns.map(stateIn);
    const responses = new FrameSimulator(frame).responsesOf(generated.patterns);
    expect(responses.map((response) => stateIn(response).join(""))).toEqual(
      applied.map((state) => nextState(source, state)),
    );

    const everyState = range(2 ** STATE.length).map((n) => STATE.map((_, bit) => (n >> bit) & 1));
    const shownBy = (states) => {
      const good = states.map((state) => nextState(source, state));
      return (wrong) => states.some((state, i) => nextState(source, state, wrong) !== good[i]);
    };
    const entries = source.gates.flatMap(({ inputs, output }) =>
      range(2 ** inputs.length).map((entry) => ({ output, entry })),
    );
    const thatMatter = entries.filter(shownBy(everyState));
    expect(thatMatter.length).toBeGreaterThan(40);
    expect(thatMatter.filter(shownBy(applied))).toEqual(thatMatter);
    expect(coverageOf(design, frame, generated).lutEntries).toMatchObject({
      detected: thatMatter.length,
      share: 1,
    });
  },
);
