import { oneOf } from "../../config/fields.js";
import { InputError } from "../../config/input-error.js";
import { patternText } from "../../config/pattern-file.js";
import { generateTests, type Progress, type TestSet } from "../../methods/atpg/generate.js";
import { droppedInReverse, runEstimate, runSchedule } from "../../methods/atpg/scheduled.js";
import {
  type Cost,
  measureFaults,
  type Schedule,
  SCHEDULES,
} from "../../methods/atpg/schedules.js";
import { type Graph, graphOf } from "../../methods/faults/graph.js";
import { circuitForPatterns } from "../design-file.js";
import { optionValue } from "../options.js";
import { Exit, type JsonOption, Output, progressLine } from "../process.js";
import type { RtlOptions } from "../rtl-options.js";
import { resultFile } from "../result-file.js";

type AtpgOptions = JsonOption & RtlOptions & { out: string; schedule?: string; reverse?: boolean };

const schedules = oneOf(...(Object.keys(SCHEDULES) as Schedule[]), "EST");

export default function atpg(path: string, options: AtpgOptions): Promise<Exit> {
  const schedule = optionValue("--schedule", schedules, options.schedule);
  if (options.reverse && !schedule)
    throw new InputError(undefined, "--reverse belongs to a schedule.", "Add --schedule.");
  const graph = graphOf(circuitForPatterns(path, options));
  const write = resultFile(options.out, "--out");
  const { redundant, aborted, predicted, actual, ...set } = generate(graph, schedule);
  const patterns = options.reverse
    ? droppedInReverse(graph, graph.collapsed, set.patterns)
    : set.patterns;
  write(patternText(patterns));

  const faults = graph.collapsed.length;
  const detected = faults - redundant.length - aborted.length;
  const output = new Output(options);
  output.say(`Wrote ${options.out}. Patterns: ${patterns.length}.`);
  output.say(
    `Of ${faults} stuck-at faults, detected: ${detected}; proved to have no test: ${redundant.length}.`,
  );
  if (predicted && actual)
    output.say(
      `Patterns predicted: ${predicted.patterns.toFixed(1)}, made: ${actual.patterns}. Effort predicted: ${Math.round(predicted.time)}, spent: ${actual.time}.`,
    );
  output.result({
    ...{ faults, detected, redundant: redundant.length, aborted: aborted.length },
    ...{ patterns: patterns.length, predicted, actual },
  });
  return Promise.resolve(Exit.done);
}

function generate(
  graph: Graph,
  schedule: Schedule | "EST" | undefined,
): TestSet & { predicted?: Cost; actual?: Cost } {
  const progress = progressLine();
  const onProgress: Progress = ({ left, patterns }) =>
    progress(`${patterns} patterns, ${left > 0 ? `${left} faults to go` : "being compacted"}`);
  if (!schedule) return generateTests(graph, graph.collapsed, { onProgress });
  if (schedule === "EST") return runEstimate(graph, graph.collapsed, onProgress);
  const measures = measureFaults(graph, graph.collapsed, (left) =>
    progress(`${left} faults to measure`),
  );
  return runSchedule(graph, measures, schedule, onProgress);
}
