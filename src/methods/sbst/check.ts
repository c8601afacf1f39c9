/** Proves that a description tells the truth about its netlist, for every value of every register. */
import { RESET_CYCLES } from "../../../firmware-protocol/codec/program-layout.js";
import { Aig, constantWord } from "../solvers/aig.js";
import { type Limit, NO_LIMIT } from "../solvers/limit.js";
import { ALWAYS } from "../solvers/sat.js";
import { type Action, type Core, CoreError, dataPinOf, registerWords } from "./core.js";
import { effectOf, isLegal, scopeOf, truthOf } from "./model.js";
import { runningInputs, Unroller, wordIn } from "./unroll.js";

export interface Difference {
  /** Neither is given for the reset. */
  state?: string;
  instruction?: string;
  signal: string;
  described: number;
  netlist: number;
  /** The registers for which they differ. */
  given: Record<string, number>;
}

interface Claim {
  signal: string;
  described: number[];
  netlist: number[];
  when?: number;
}

export function checkCore(core: Core, limit: Limit = NO_LIMIT): Difference[] {
  return [
    ...checkReset(core, limit),
    ...core.actions.flatMap((action) => checkAction(core, action, limit)),
  ];
}

function checkReset(core: Core, limit: Limit): Difference[] {
  const aig = new Aig();
  const unroller = new Unroller(aig, core);
  let inputs: ArrayLike<number> = runningInputs(aig, core).with(core.reset, ALWAYS);
  for (let cycle = 0; cycle < RESET_CYCLES; cycle++)
    inputs = unroller.after(unroller.cycle(inputs));
  const described = constantWord(Object.values(core.states)[0], core.state.length);
  return refuted(aig, core, [], limit, [
    { signal: "state", described, netlist: core.state.map((node) => inputs[node]) },
    {
      signal: "a legal instruction and registers",
      described: [ALWAYS],
      netlist: [isLegal(aig, core, inputs)],
    },
  ]);
}

function checkAction(core: Core, action: Action, limit: Limit): Difference[] {
  const { state, bus, controls, legal } = core;
  const aig = new Aig();
  const unroller = new Unroller(aig, core);
  const { inputs, next, ports } = effectOf(aig, core, action);
  const cycle = unroller.cycle(inputs);
  const stored: [string, number[]][] = [["state", state], ...registerWords(core)];
  const [before, after] = [scopeOf(aig, core, inputs), scopeOf(aig, core, unroller.after(cycle))];
  const wasLegal = aig.all(legal.map((rule) => truthOf(rule, before)));
  const claims: Claim[] = [
    ...stored.map(([signal, nodes]) => ({
      signal,
      described: nodes.map((node) => next[node]),
      netlist: nodes.map((node) => cycle[dataPinOf(core, node)]),
    })),
    { signal: "the read strobe", described: [ports.READ.active], netlist: [cycle[bus.read]] },
    { signal: "the write strobe", described: [ports.WRITE.active], netlist: [cycle[bus.write]] },
    {
      signal: "READ",
      described: ports.READ.word,
      netlist: wordIn(cycle, bus.address),
      when: ports.READ.active,
    },
    {
      signal: "WRITE",
      described: ports.WRITE.word,
      netlist: wordIn(cycle, bus.address),
      when: ports.WRITE.active,
    },
    {
      signal: "OUT",
      described: ports.OUT.word,
      netlist: wordIn(cycle, bus.out),
      when: ports.WRITE.active,
    },
    ...Object.entries(controls).flatMap(([signal, nodes]) => {
      const value = action.controls[signal];
      return value === "x"
        ? []
        : { signal, described: constantWord(value, nodes.length), netlist: wordIn(cycle, nodes) };
    }),
    ...legal.map((rule, i) => ({
      signal: `legal[${i}]`,
      described: [ALWAYS],
      netlist: [truthOf(rule, after)],
      when: wasLegal,
    })),
  ];
  const place = { state: action.state, instruction: core.instructions[action.instruction].name };
  return refuted(aig, core, inputs, limit, claims).map((difference) => ({
    ...place,
    ...difference,
  }));
}

function refuted(
  aig: Aig,
  core: Core,
  inputs: readonly number[],
  limit: Limit,
  claims: Claim[],
): Difference[] {
  return claims.flatMap(({ signal, described, netlist, when = ALWAYS }) => {
    // Bit by bit, what is learnt of the low bits serves the high ones.
    const isWrong = described.some((bit, i) => {
      const answer = aig.solve([when, aig.xor(bit, netlist[i])], limit);
      if (answer === "unknown")
        throw new CoreError(
          `Time ran out while ${signal} was being checked.`,
          "Raise --time-limit.",
        );
      return answer === "satisfiable";
    });
    if (!isWrong) return [];
    const support = new Set(aig.supportOf([...described, ...netlist, when]));
    const given = Object.entries({ ...core.registers, IN: core.bus.in })
      .filter(([, nodes]) => nodes.some((node) => support.has(inputs[node])))
      .map(([name, nodes]) => [name, aig.numberOf(nodes.map((node) => inputs[node]))] as const);
    return {
      signal,
      described: aig.numberOf(described),
      netlist: aig.numberOf(netlist),
      given: Object.fromEntries(given),
    };
  });
}
