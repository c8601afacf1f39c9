import { integer, oneOf } from "../../config/fields.js";
import { InputError } from "../../config/input-error.js";
import { MAX_STATES, TooManyStates } from "../../methods/fsm/explore.js";
import { type Machine, machineOf, play, type Step } from "../../methods/fsm/machine.js";
import { transitionAt } from "../../methods/fsm/mismatch.js";
import {
  isComplete,
  MANDATORY,
  type Mandatory,
  type Method,
  Planner,
  type Report,
} from "../../methods/fsm/plan.js";
import type { Walk } from "../../methods/fsm/test-graph.js";
import { machineBlif } from "../../methods/netlist/blif-text.js";
import { MAX_CYCLES } from "../../units/fsm/spec.js";
import { inPatternOrder } from "../../methods/netlist/pattern-order.js";
import { withDesign } from "../design-file.js";
import { optionValue, optionValues } from "../options.js";
import { Exit, type JsonOption, Output, progressLine } from "../process.js";
import type { RtlOptions } from "../rtl-options.js";
import { resultFile } from "../result-file.js";

type FsmOptions = JsonOption &
  RtlOptions &
  Partial<Record<"cycles" | "method" | "mustDetect" | "out" | "netlistOut" | "compare", string>>;

type Row = Report & { method: Method; limit?: number; cycles: number };

const cyclesField = integer(1, MAX_CYCLES);
const SHARES = ["stuckAt", "transition", "bridging", "w1", "w2"] as const;

export default function fsm(path: string, options: FsmOptions): Promise<Exit> {
  const { out, netlistOut } = options;
  const limit = optionValue("--cycles", cyclesField, options.cycles) ?? MAX_CYCLES;
  const method = optionValue("--method", oneOf("tour", "paper"), options.method) ?? "tour";
  const mandatory =
    optionValue("--must-detect", oneOf(...MANDATORY), options.mustDetect) ?? "stuck-at";
  const limits = optionValues("--compare", cyclesField, options.compare);
  const machine = withDesign(path, options, (netlist) => machineOf(inPatternOrder(netlist)));
  const write = out === undefined ? undefined : resultFile(out, "--out", "#");
  if (netlistOut !== undefined) {
    if (!machine.netlist.states)
      throw new InputError(
        { file: path },
        "This is a netlist already.",
        "Leave out --netlist-out.",
      );
    resultFile(netlistOut, "--netlist-out", "#")(machineBlif(machine.netlist));
  }

  const [output, planner] = [new Output(options), plannerFor(path, machine, mandatory)];
  const walk = planner.walkBy(method, limit) as Walk;
  const [coverage, steps] = [planner.coverageOf(walk), planner.stepsOf(walk)];
  const complete = isComplete(coverage, mandatory);
  const needs = complete ? undefined : planner.leastLength();
  const rows = limits && compared(planner, limits);
  const { stuckAt, transition } = coverage;
  output.say(`Reachable states: ${planner.states}. Cycles: ${steps.length}.`);
  output.say(
    `Of the faults that they can test, detected: ${stuckAt.detected} of ${stuckAt.testable} stuck-at, ${transition.detected} of ${transition.testable} transition.`,
  );
  if (complete) write?.(sequenceText(machine, steps));
  else output.say(`That is too short, and no sequence is written. The tour needs ${needs} cycles.`);
  if (rows) output.say(["", ...tableOf(rows)].join("\n"));
  const { bridging, sdql, w1, w2 } = planner.reportOn(walk);
  output.result({
    ...{ states: planner.states, cycles: steps.length, complete, needs, coverage },
    ...{ bridging, sdql, w1, w2, sensitization: planner.sensitization, comparison: rows },
  });
  return Promise.resolve(complete ? Exit.done : Exit.negative);
}

function plannerFor(file: string, machine: Machine, mandatory: Mandatory): Planner {
  try {
    return new Planner(machine, mandatory, progressLine());
  } catch (error) {
    if (!(error instanceof TooManyStates)) throw error;
    const problem = `This can reach more than ${MAX_STATES} states.`;
    throw new InputError({ file }, problem, "Test it as full scan, with fieldbist atpg.");
  }
}

/** The baselines, and both searches at the length of 1b and at each limit. */
function compared(planner: Planner, limits: readonly number[]): Row[] {
  const rowsOf = (method: Method, limit?: number): Row[] => {
    const walk = planner.walkBy(method, limit ?? Infinity);
    return walk ? [{ method, limit, cycles: walk.length, ...planner.reportOn(walk) }] : [];
  };
  const [every, [least]] = [rowsOf("1a"), rowsOf("1b")];
  const searches = [least.cycles, ...limits].flatMap((limit) => [
    ...rowsOf("paper", limit),
    ...rowsOf("tour", limit),
  ]);
  return [...every, least, ...searches];
}

function tableOf(rows: readonly Row[]): string[] {
  const cells = rows.map((row) => [
    ...[row.method, row.limit ?? "", row.cycles],
    ...SHARES.map((key) => `${(Math.floor(1e4 * row[key] + 1e-6) / 100).toFixed(2)}%`),
    row.sdql.toFixed(1),
  ]);
  const titles = "method limit cycles stuck-at transition bridging W1 W2 SDQL".split(" ");
  return [titles, ...cells].map((row) => row.map((cell) => String(cell).padStart(11)).join(""));
}

/** An empty field is a dash. */
function sequenceText(machine: Machine, steps: Step[]): string {
  const sequence = { steps, responses: play(machine, steps) };
  const lines = steps.map((_, cycle) => {
    const { inputs, state, next, outputs } = transitionAt(machine, sequence, cycle);
    return `${inputs || "-"} ${state} ${next} ${outputs || "-"}\n`;
  });
  return `# inputs, state, next state, outputs\n${lines.join("")}`;
}
