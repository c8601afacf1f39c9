import { stringify } from "csv-stringify/sync";
import { integer } from "../../config/fields.js";
import { printable } from "../../config/input-error.js";
import { shareOf } from "../../methods/intervals.js";
import { sumOf } from "../../methods/lists.js";
import { criticalities, injectUpsets } from "../../methods/luts/criticality.js";
import { depthOf, lutCount } from "../../methods/luts/network.js";
import { seededRandom } from "../../methods/random.js";
import { rounded } from "../hardening-job.js";
import { type DesignOptions, MappedDesign, ROUTING_LEFT_OUT } from "../mapped-design.js";
import { optionValue } from "../options.js";
import { Exit, Output, progressLine } from "../process.js";
import { csvFile } from "../result-file.js";
import { tableLines } from "../table.js";

type Options = DesignOptions & Partial<Record<"worst" | "out" | "inject", string>>;

const COLUMNS = ["lut", "address", "value", "criticality"];

export default function sensitivity(file: string, options: Options): Promise<Exit> {
  const listed = optionValue("--worst", integer(0, 2 ** 24), options.worst) ?? 10;
  const trials = optionValue("--inject", integer(1, 2 ** 24), options.inject);
  const design = new MappedDesign(file, options, undefined, { resetsAsLogic: true });
  const write = options.out === undefined ? undefined : csvFile(options.out, "--out", COLUMNS);
  const [{ network, vectors }, output, progress] = [design, new Output(options), progressLine()];
  const bits = criticalities(network, vectors, () => progress("simulating"));
  const luts = bits.flatMap((own, node) =>
    own.length > 0 ? [{ lut: network.names[node], sensitivity: sumOf(own), bits: own }] : [],
  );
  const total = sumOf(luts.map((lut) => lut.sensitivity));
  const worst = luts.sort((a, b) => b.sensitivity - a.sensitivity).slice(0, listed);
  const rates = design.ratesAt(total);

  output.say(
    `S is ${rounded(total)} over ${luts.length} LUTs, on ${vectors.exhaustive ? "all " : ""}${vectors.count} vectors.`,
  );
  if (rates.fit !== undefined)
    output.say(
      `Failures in a billion hours: ${rounded(rates.fit)}. Years between them: ${rounded(rates.mtbfYears) || "no limit"}.`,
    );
  const tried = trials && injectUpsets(network, vectors, trials, seededRandom(1));
  const injected = tried && { ...shareOf(tried.seen, trials), bits: tried.bits };
  if (injected)
    output.say(
      `Of ${trials} injected upsets ${injected.count} showed, which puts S between ${rounded(injected.low * injected.bits)} and ${rounded(injected.high * injected.bits)} at 95%.`,
    );
  const rows = worst.map(({ lut, sensitivity: own, bits: each }) => [
    printable(lut),
    own.toFixed(4),
    Math.max(...each).toFixed(4),
  ]);
  if (rows.length > 0)
    for (const line of ["", ...tableLines([["LUT", "S", "worst bit"], ...rows]), ""])
      output.say(line);
  output.say(ROUTING_LEFT_OUT);
  const records = bits.flatMap((own, node) =>
    own.map((share, at) => [network.names[node], at, network.luts[node]?.table[at], share]),
  );
  write?.(stringify(records, { escape_formulas: true }));
  output.result({
    luts: lutCount(network),
    depth: depthOf(network),
    sensitivity: total,
    vectors: vectors.count,
    ...rates,
    injected,
    worst,
  });
  return Promise.resolve(Exit.done);
}
