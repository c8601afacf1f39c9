import { existsSync, readdirSync, rmSync } from "node:fs";
import { availableParallelism } from "node:os";
import { join, relative, resolve } from "node:path";
import { stringify } from "yaml";
import { integer, oneOf } from "../../config/fields.js";
import { InputError } from "../../config/input-error.js";
import { inlineCompute, workerCompute } from "../../controller/compute.js";
import { prepareBoard } from "../../controller/pipeline.js";
import { RtlRig } from "../../kinds/design/testbench/rig.js";
import { randomBelow, seededRandom } from "../../methods/random.js";
import { menuOf } from "../../scenario/campaign/menus.js";
import { campaignPage } from "../../scenario/campaign/page.js";
import { rtlKindsOf, runRtlTrial, withDrawnFaults } from "../../scenario/campaign/rtl-trial.js";
import { harmByTestsText, summaryOf, tableOf } from "../../scenario/campaign/summary.js";
import { type Order, runTrial, type Trial } from "../../scenario/campaign/trial.js";
import { FLAWS } from "../../scenario/campaign/verdict.js";
import { Rig } from "../../scenario/rig.js";
import { VirtualClock } from "../../scenario/virtual-clock.js";
import { type Board, readBoard, type UnitSpec } from "../../units/registry.js";
import type { Compute } from "../../units/unit.js";
import { buildRig } from "../build-rtl.js";
import { writeNewFile } from "../new-files.js";
import { optionValue, optionValues } from "../options.js";
import { Exit, type JsonOption, onInterrupt, Output, progressLine } from "../process.js";
import { resultFile } from "../result-file.js";
import { tableLines } from "../table.js";

type Options = JsonOption & { rtl?: boolean } & Partial<
    Record<"runs" | "controls" | "seed" | "units" | "kinds" | "out", string>
  >;

const MAX_RUNS = 1_000_000;
const RUN_DEADLINE_MS = 3_600_000;
const RUN_TRIAL = {
  module: new URL("../../scenario/campaign/trial.js", import.meta.url).href,
  run: runTrial,
  uncached: true,
} as const;
const RUN_RTL_TRIAL = {
  module: new URL("../../scenario/campaign/rtl-trial.js", import.meta.url).href,
  run: runRtlTrial,
  uncached: true,
} as const;

export default async function campaign(file: string, options: Options): Promise<Exit> {
  const [board, output, { out = "campaign" }] = [readBoard(file), new Output(options), options];
  // What cannot be simulated or planned is refused here, once, as bad input.
  const rtl = options.rtl ? new RtlRig(board) : undefined;
  if (!rtl) new Rig(board, 1);
  await prepareBoard(board, {
    clock: new VirtualClock(),
    compute: inlineCompute(),
    random: seededRandom(1),
  });
  const orders = ordersFor(resolve(file), board, options, rtl);
  const [page, json] = [join(out, "report.html"), join(out, "report.json")];
  const writePage = resultFile(page, "--out", "<!--", " -->");
  const earlier = existsSync(`${out}/`)
    ? readdirSync(out).filter((name) => /^(miss-\d+\.yaml|report\.json)$/.test(name))
    : [];
  if (earlier.length > 0 && !existsSync(page))
    throw new InputError(
      undefined,
      `${join(out, earlier[0])} is not one that this command wrote, and will not be overwritten.`,
      "Give --out another folder.",
    );

  const trials = await (rtl
    ? runOnRtl(orders, rtl)
    : runAll(orders, (compute, order) => compute(RUN_TRIAL, order)));
  const [summary, flawed] = [summaryOf(trials), trials.filter(({ flaws }) => flaws.length > 0)];
  const misses = new Map(flawed.map((trial, i) => [`miss-${i + 1}.yaml`, trial]));
  const listed = [...misses].map(([name, { unit, kind, flaws }]) => ({
    file: name,
    unit,
    kind,
    flaws,
  }));
  const result = {
    format: 1,
    board: board.id,
    complete: trials.length === orders.length,
    ...summary,
    misses: listed,
  };
  writePage(campaignPage(`Fault campaign on ${board.id}`, summary, trials, misses));
  for (const name of earlier) rmSync(join(out, name));
  writeNewFile(json, `${JSON.stringify(result, undefined, 2)}\n`, "--out");
  for (const [name, { kind = "no fault", flaws, replay }] of misses) {
    const title = `${kind}: ${flaws.map((flaw) => FLAWS[flaw]).join(" ")}`;
    writeNewFile(
      join(out, name),
      stringify({ name: title, board: relative(out, file), ...replay }),
      "--out",
    );
  }

  for (const line of tableLines(tableOf(summary), 2)) output.say(line);
  output.say(
    `Healthy runs: ${summary.controls}. False alarms: ${summary.falseAlarms}. Harm from a test: ${harmByTestsText(summary)}.`,
  );
  output.say(`Wrote ${page}, ${json}, and a scenario for each of ${misses.size} misses.`);
  output.result(result);
  return misses.size === 0 && result.complete ? Exit.done : Exit.negative;
}

/** Each kind of fault in each unit in turn, with the controls spread among them. */
function ordersFor(path: string, board: Board, options: Options, rtl?: RtlRig): Order[] {
  const runs = optionValue("--runs", integer(0, MAX_RUNS), options.runs) ?? 100;
  const controls =
    optionValue("--controls", integer(0, MAX_RUNS), options.controls) ?? Math.ceil(runs / 20);
  const random = seededRandom(
    optionValue("--seed", integer(0, Number.MAX_SAFE_INTEGER), options.seed) ?? 1,
    "runs",
  );
  const units = optionValues("--units", oneOf(...board.units.keys()), options.units);
  const kindsOf = (spec: UnitSpec): string[] =>
    rtl ? [...rtlKindsOf(rtl).keys()] : Object.keys(menuOf(spec));
  const all = [...board.units]
    .filter(([unit]) => units?.includes(unit) ?? true)
    .flatMap(([unit, spec]) => kindsOf(spec).map((kind) => ({ unit, kind })));
  const kinds = optionValues(
    "--kinds",
    oneOf(...new Set(all.map(({ kind }) => kind))),
    options.kinds,
  );
  const chosen = all.filter(({ kind }) => kinds?.includes(kind) ?? true);
  let next = 0;
  return Array.from({ length: runs + controls }, (_, i): Order => {
    const isControl =
      Math.floor(((i + 1) * controls) / (runs + controls)) >
      Math.floor((i * controls) / (runs + controls));
    return {
      board: path,
      seed: randomBelow(random, 2 ** 32),
      ...(!isControl && chosen[next++ % chosen.length]),
    };
  });
}

async function runOnRtl(orders: readonly Order[], rig: RtlRig): Promise<Trial[]> {
  const drawn = withDrawnFaults(orders, rig);
  if (!(await buildRig(rig))) return [];
  return runAll(drawn, (compute, order) => compute(RUN_RTL_TRIAL, order));
}

/** In the order of `orders`. At Ctrl-C, those that have ended. */
async function runAll<Each extends Order>(
  orders: readonly Each[],
  run: (compute: Compute, order: Each) => Promise<Trial>,
): Promise<Trial[]> {
  const [{ compute, close }, progress] = [
    workerCompute(RUN_DEADLINE_MS, availableParallelism()),
    progressLine(),
  ];
  const trials: Trial[] = [];
  let [next, done, misses, isStopped] = [0, 0, 0, false];
  const release = onInterrupt(() => void ((isStopped = true), close()));
  const work = async (): Promise<void> => {
    for (let index = next++; index < orders.length && !isStopped; index = next++) {
      try {
        trials[index] = await run(compute, orders[index]);
      } catch (error) {
        if (isStopped) return;
        const { kind = "no fault", seed } = orders[index];
        throw new Error(
          `Run ${index + 1} (${kind}, seed ${seed}) broke off: ${(error as Error).message}`,
          { cause: error },
        );
      }
      misses += Number(trials[index].flaws.length > 0);
      progress(`${++done} of ${orders.length} runs, ${misses} misses`);
    }
  };
  await Promise.all(Array.from({ length: availableParallelism() }, work)).finally(
    () => ((isStopped = true), release(), close()),
  );
  return trials.filter(Boolean);
}
