/** What a description says of one cycle, as logic. */
import { type Aig, constantWord } from "../solvers/aig.js";
import { ALWAYS, NEVER } from "../solvers/sat.js";
import type { Action, Code, Core, Transfer, Wiring } from "./core.js";
import { elementOf, type Expression, ExpressionError, type Scope, wordOf } from "./expression.js";

type Described = Wiring & Pick<Core, "terms">;

/** `inputs` has a literal for each of the graph's inputs. */
export function scopeOf(aig: Aig, core: Described, inputs: ArrayLike<number>): Scope {
  const word = (nodes: readonly number[]): number[] => nodes.map((node) => inputs[node]);
  const scope: Scope = {
    aig,
    words: new Map([
      ["IN", word(core.bus.in)],
      ...Object.entries(core.registers).map(([name, nodes]) => [name, word(nodes)] as const),
      ...Object.entries(core.held).map(([name, { node }]) => [name, word([node])] as const),
    ]),
    files: new Map(Object.entries(core.files).map(([name, members]) => [name, members.map(word)])),
  };
  for (const [name, term] of core.terms) scope.words.set(name, wordOf(term, scope));
  return scope;
}

export function fitting(aig: Aig, word: readonly number[], codes: readonly Code[]): number {
  return aig.any(
    codes.map(({ mask, value }) =>
      aig.all(word.flatMap((bit, i) => ((mask >>> i) & 1 ? bit ^ (~(value >>> i) & 1) : []))),
    ),
  );
}

export const truthOf = (expression: Expression | undefined, scope: Scope): number =>
  expression ? scope.aig.any(wordOf(expression, scope)) : ALWAYS;

/** Whether the state, the instruction and the other registers are ones that a program can bring about. */
export function isLegal(aig: Aig, core: Core, inputs: ArrayLike<number>): number {
  const word = (nodes: readonly number[]): number[] => nodes.map((node) => inputs[node]);
  const [state, instruction] = [word(core.state), word(core.registers.IR)];
  const under = core.instructions.map((code) => fitting(aig, instruction, [code]));
  const inState = Object.entries(core.states).map(([name, code]) =>
    aig.and(
      aig.equal(state, constantWord(code, state.length)),
      aig.any(
        core.actions
          .filter((action) => action.state === name)
          .map((action) => under[action.instruction]),
      ),
    ),
  );
  const scope = core.legal.length > 0 && scopeOf(aig, core, inputs);
  return aig.all([
    aig.any(inState),
    ...(scope ? core.legal.map((rule) => truthOf(rule, scope)) : []),
  ]);
}

const PORTS = ["READ", "WRITE", "OUT"] as const;
type Port = (typeof PORTS)[number];

export const portOf = ({ target }: Pick<Transfer, "target">): Port | undefined =>
  PORTS.find((port) => target.op === "name" && target.name === port);

/** The graph's inputs that a target stands for, by the bit of the value, each with the condition under which it is meant. */
export function destinationsOf(
  target: Expression,
  core: Described,
  scope: Scope,
): { node: number; bit: number; chosen: number }[] {
  const element = elementOf(target, scope);
  if (element) {
    const [{ name }] = (target as { args: { name: string }[] }).args;
    return core.files[name].flatMap((member, i) =>
      member.map((node, bit) => ({ node, bit, chosen: element[i][1] })),
    );
  }
  // Read with a number in place of each literal, a target spells out its own flip-flops.
  const numbered = new Map(Object.entries(core.registers));
  const plain = (part: Expression): boolean =>
    part.op === "name"
      ? numbered.has(part.name)
      : part.op === "slice"
        ? plain(part.of)
        : part.op === "join"
          ? part.parts.every(plain)
          : part.op === "index" && plain(part.args[0]) && part.args[1].op === "number";
  const spelling: Scope = { aig: scope.aig, words: numbered, files: new Map() };
  for (const [name, term] of core.terms)
    if (plain(term)) numbered.set(name, wordOf(term, spelling));
  if (!plain(target))
    throw new ExpressionError("Only registers, their parts and a file's elements can be written.");
  return wordOf(target, spelling).map((node, bit) => ({ node, bit, chosen: ALWAYS }));
}

export interface Effect {
  /** The graph's inputs in this cycle and in the next. Only flip-flops differ. */
  inputs: number[];
  next: number[];
  ports: Record<Port, { active: number; word: number[] }>;
}

/** With the state and the opcode fixed, and all else free. */
export function effectOf(aig: Aig, core: Core, action: Action): Effect {
  const inputs = aig.inputs(core.graph.inputs);
  const { mask, value } = core.instructions[action.instruction];
  const codeOf = (state: string): number[] => constantWord(core.states[state], core.state.length);
  inputs[core.reset] = NEVER;
  codeOf(action.state).forEach((bit, i) => (inputs[core.state[i]] = bit));
  core.registers.IR.forEach((node, i) => {
    if ((mask >>> i) & 1) inputs[node] = (value >>> i) & 1 ? ALWAYS : NEVER;
  });
  const [scope, next] = [scopeOf(aig, core, inputs), [...inputs]];
  const idle = (nodes: readonly number[]): Effect["ports"][Port] => ({
    active: NEVER,
    word: nodes.map(() => NEVER),
  });
  const ports = {
    READ: idle(core.bus.address),
    WRITE: idle(core.bus.address),
    OUT: idle(core.bus.out),
  };
  for (const { state, when } of action.next)
    codeOf(state).forEach(
      (bit, i) =>
        (next[core.state[i]] = aig.choose(truthOf(when, scope), bit, next[core.state[i]])),
    );
  for (const transfer of action.transfers) {
    const [word, when, port] = [
      wordOf(transfer.value, scope),
      truthOf(transfer.when, scope),
      portOf(transfer),
    ];
    if (port)
      ports[port] = {
        active: aig.or(ports[port].active, when),
        word: ports[port].word.map((before, i) => aig.choose(when, word[i] ?? NEVER, before)),
      };
    else
      for (const { node, bit, chosen } of destinationsOf(transfer.target, core, scope))
        next[node] = aig.choose(aig.and(when, chosen), word[bit] ?? NEVER, next[node]);
  }
  return { inputs, next, ports };
}
