/** A core description: what a processor's registers, states and instructions are in its netlist. */
import type { Netlist } from "../methods/netlist/netlist.js";
import {
  type Action,
  type Core,
  isFetch,
  type Transfer,
  type Wiring,
} from "../methods/sbst/core.js";
import {
  type Expression,
  ExpressionError,
  parseExpression,
  type Scope,
  wordOf,
} from "../methods/sbst/expression.js";
import { destinationsOf, portOf, scopeOf } from "../methods/sbst/model.js";
import { modulesOf } from "../methods/sbst/modules.js";
import { Aig } from "../methods/solvers/aig.js";
import { inOrderOfUse } from "./any-order.js";
import { InstructionSet, recipesSchema, templateSchema } from "./core-instructions.js";
import { busSchema, identifiers, nets, readWiringOf } from "./core-wiring.js";
import { integer, list, mapping, nested, oneOf, text } from "./fields.js";
import { type Place, quote } from "./input-error.js";
import { netlistPath, withNetlist } from "./netlist-file.js";
import { Section } from "./section.js";
import { requireFormat } from "./stored-format.js";

const FORMAT = 1;
const MAX_STATES = 256;
/** Not the `hf` of `4'hf`. */
const IDENTIFIER = /(?<!['\w])[A-Za-z]\w*/g;

const expression = text("an expression");
const entries = (what: string): ReturnType<typeof nested> =>
  nested(`a mapping from names to ${what}`);

const stepSchema = mapping({
  state: text("a state"),
  for: list(text("an instruction or a group")).optional(),
  when: expression.optional(),
  next: text("a state").optional(),
  transfers: entries("expressions").optional(),
  controls: entries("values").optional(),
});

export const corePath = text("the path of a core description");

export function readCore(file: string, namedAt?: Place): Core {
  return coreOf(Section.read(file, namedAt));
}

/** `netlist` stands in for the file that the description names. */
export function coreOf(section: Section, netlist?: Netlist): Core {
  section.parse(
    mapping({
      ...{
        format: requireFormat(section, FORMAT),
        netlist: netlistPath,
        reset: nets,
        bus: busSchema,
      },
      held: entries("0 or 1").optional(),
      registers: entries("nets"),
      files: entries("lists of nets").optional(),
      ...{ signature: nets.optional(), state: nets, states: entries("codes") },
      fields: entries("names").optional(),
      instructions: entries("codes"),
      groups: entries("lists of instructions").optional(),
      terms: entries("expressions").optional(),
      legal: list(expression).optional(),
      controls: entries("nets").optional(),
      enables: list(nets).optional(),
      ...{
        steps: list(stepSchema),
        recipes: recipesSchema,
        templates: list(templateSchema).optional(),
      },
    }),
  );
  const taken = new Set<string>();
  const bind = (gates: Netlist): Wiring => readWiringOf(section, gates, taken);
  const wiring = netlist
    ? bind(netlist)
    : withNetlist(section.at("netlist"), bind, { keepsUnusedGates: true });
  const set = new InstructionSet(section, wiring.bus.in.length);
  const reader = new BehaviourReader(section, wiring, set, taken);
  const modules = new Set(modulesOf(wiring).names);
  return {
    ...wiring,
    ...{ states: reader.states, terms: reader.terms, instructions: set.all, recipes: set.recipes },
    legal: section.at("legal").items.map((item) => reader.expression(item)),
    actions: reader.actions(),
    templates: section.at("templates").items.map((item) => set.templateOf(item, modules)),
  };
}

interface Step extends Omit<Action, "instruction"> {
  instructions: Set<string>;
  section: Section;
}

class BehaviourReader {
  readonly states: Record<string, number> = {};
  readonly terms: Core["terms"] = [];
  private readonly scope: Scope;

  constructor(
    private readonly section: Section,
    private readonly wiring: Wiring,
    private readonly set: InstructionSet,
    taken: Set<string>,
  ) {
    const aig = new Aig();
    this.scope = scopeOf(aig, { ...wiring, terms: [] }, aig.inputs(wiring.graph.inputs));
    for (const [name, entry] of inOrderOfUse(identifiers(section.at("terms"), taken), IDENTIFIER)) {
      const term = this.expression(entry);
      this.terms.push([name, term]);
      this.scope.words.set(name, wordOf(term, this.scope));
    }
    const count = section.at("states").named.length;
    if (count === 0 || count > MAX_STATES)
      throw section.at("states").error(`There are ${count} states.`, `Give 1 to ${MAX_STATES}.`);
    for (const [name, entry] of identifiers(section.at("states"), new Set())) {
      const code = entry.parse(integer(0, 2 ** wiring.state.length - 1));
      if (Object.values(this.states).includes(code))
        throw entry.error("Another state has this code.", "Correct it.");
      this.states[name] = code;
    }
  }

  expression(
    field: Section,
    source = field.parse(expression),
    check: (parsed: Expression) => unknown = (parsed) => wordOf(parsed, this.scope),
  ): Expression {
    try {
      const parsed = parseExpression(source);
      check(parsed);
      return parsed;
    } catch (error) {
      if (!(error instanceof ExpressionError)) throw error;
      throw field.error(
        `Cannot read ${quote(source)}. ${error.message}`,
        "Correct the expression.",
      );
    }
  }

  /** From the reset state on. After a fetch, any instruction may be in force. */
  actions(): Action[] {
    const steps = this.section.at("steps").items.map((item) => this.step(item));
    const [found, everyone] = [new Map<string, Action>(), [...this.set.all.keys()]];
    const reach = (state: string, instructions: number[]): void => {
      for (const instruction of instructions)
        if (!found.has(`${state} ${instruction}`))
          found.set(`${state} ${instruction}`, this.action(steps, state, instruction));
    };
    reach(Object.keys(this.states)[0], everyone);
    for (const action of found.values())
      for (const { state } of action.next)
        reach(state, isFetch(action) ? everyone : [action.instruction]);
    if (![...found.values()].some(isFetch))
      throw this.section
        .at("steps")
        .error("No step fetches an instruction.", 'Give one the transfer "IR": "IN".');
    return [...found.values()];
  }

  private action(steps: readonly Step[], state: string, instruction: number): Action {
    const { name } = this.set.all[instruction];
    const own = steps.filter((step) => step.state === state && step.instructions.has(name));
    const next = own.flatMap((step) => step.next);
    const usual = next.findLastIndex(({ when }) => !when);
    if (usual < 0)
      throw (own[0]?.section ?? this.section.at("steps")).error(
        `No step says what follows ${state} under ${name}.`,
        "Add one with a next, and no when.",
      );
    const controls = [
      ...Object.keys(this.wiring.controls).map((control) => [control, 0] as const),
      ...own.flatMap((step) => Object.entries(step.controls)),
    ];
    return {
      state,
      instruction,
      next: next.slice(usual),
      transfers: own.flatMap((step) => step.transfers),
      controls: Object.fromEntries(controls),
    };
  }

  private step(section: Section): Step {
    const has = (key: string): boolean => section.keys.includes(key);
    const stateAt = (key: string): string =>
      section.at(key).parse(oneOf(...Object.keys(this.states)));
    const when = has("when") ? this.expression(section.at("when")) : undefined;
    const chosen = has("for")
      ? section.at("for").items.flatMap((item) => this.set.slotOf(item))
      : this.set.all;
    const controls = section.at("controls").named.map(([name, entry]): [string, number | "x"] => {
      if (!Object.hasOwn(this.wiring.controls, name))
        throw entry.error(`There is no control ${quote(name)}.`, "Add it under controls.");
      const value =
        entry.value === "x"
          ? "x"
          : entry.parse(integer(0, 2 ** this.wiring.controls[name].length - 1));
      return [name, when ? "x" : value];
    });
    return {
      ...{ section, state: stateAt("state"), controls: Object.fromEntries(controls) },
      instructions: new Set(chosen.map(({ name }) => name)),
      next: has("next") ? [{ state: stateAt("next"), when }] : [],
      transfers: section
        .at("transfers")
        .keys.map((key) => this.transfer(section.at("transfers", key), key, when)),
    };
  }

  private transfer(entry: Section, key: string, when: Expression | undefined): Transfer {
    const described = { ...this.wiring, terms: this.terms };
    const nodesOf = (target: Expression): number[] =>
      portOf({ target })
        ? []
        : destinationsOf(target, described, this.scope).map(({ node }) => node);
    const [target, value] = [this.expression(entry, key, nodesOf), this.expression(entry)];
    const isWhole = key.trim() === "IR" && entry.parse(expression) === "IN" && !when;
    if (!isWhole && nodesOf(target).some((node) => this.wiring.registers.IR.includes(node)))
      throw entry.error(
        "IR is written in another way than by a fetch.",
        'Write "IR": "IN", in a step with no when.',
      );
    return { target, value, when };
  }
}
