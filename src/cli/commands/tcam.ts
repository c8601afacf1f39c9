import { faultNamed, STUCK } from "../../config/fault-names.js";
import { fraction, integer, oneOf } from "../../config/fields.js";
import { InputError } from "../../config/input-error.js";
import { readPatterns } from "../../config/pattern-file.js";
import type { StuckAt } from "../../methods/logic/simulate.js";
import type { Circuit } from "../../methods/netlist/circuit.js";
import { checkerArea } from "../../methods/tcam/area.js";
import {
  coverFaults,
  falseAlarmShare,
  METHODS,
  type Rates,
  ratesOn,
} from "../../methods/tcam/cover.js";
import { subsetsOf } from "../../methods/tcam/failing-set.js";
import { MAX_EXACT_CUBES } from "../../methods/tcam/widen.js";
import { circuitForPatterns } from "../design-file.js";
import { optionValue } from "../options.js";
import { Exit, type JsonOption, Output, progressLine } from "../process.js";
import type { RtlOptions } from "../rtl-options.js";

type TcamOptions = JsonOption &
  RtlOptions & {
    fault: string[];
    twinFault?: string[];
    entries: string;
  } & Partial<Record<"method" | "trace" | "match" | "maxAlarmRate", string>>;

/** Every combination of them is covered. */
const MAX_FAULTS = 8;

const percent = (share: number): string => `${Number((100 * share).toPrecision(3))}%`;

export default function tcam(path: string, options: TcamOptions): Promise<Exit> {
  const entries = optionValue("--entries", integer(1, 4096), options.entries) as number;
  const method = optionValue("--method", oneOf(...METHODS), options.method);
  const most = optionValue("--max-alarm-rate", fraction, options.maxAlarmRate) ?? 0.2;
  const circuit = circuitForPatterns(path, options);
  const faults = hypothesesOf(circuit, "--fault", options.fault);
  const twin = hypothesesOf(circuit, "--twin-fault", options.twinFault ?? []);
  const [trace, match] = [options.trace, options.match].map((file) =>
    file === undefined ? undefined : readPatterns(file, circuit.inputs),
  );
  const cover = coverFaults(circuit, faults, entries, {
    method,
    trace,
    twin,
    onProgress: progressLine(),
  });
  if (!cover)
    throw new InputError(
      { file: path },
      `The failing operands are too intricate for ${twin.length > 0 ? "a BDD" : `the paper's method, which starts from at most ${MAX_EXACT_CUBES} cubes`}.`,
      `Leave out ${twin.length > 0 ? "--twin-fault" : "--method"}.`,
    );

  const { cubes, exact, onTrace, clash } = cover;
  const output = new Output(options);
  const told = (what: string, { alarmRate, failureRate }: Rates): object => {
    const share = falseAlarmShare({ alarmRate, failureRate });
    output.say(
      `# Of ${what}, ${percent(alarmRate)} match and ${percent(failureRate)} fail. False alarms: ${percent(share)} of all alarms.`,
    );
    return { falseAlarmShare: share, alarmRate, failureRate };
  };
  for (const cube of cubes) output.say(cube);
  const result = {
    ...{ cubes, ...told(exact ? "random operands" : "a sample of random operands", cover), exact },
    trace: onTrace && told("the trace", onTrace),
    match: match && told("the operands matched", ratesOn(circuit, faults, cubes, match)),
    retire: (onTrace ?? cover).alarmRate > most,
    area: checkerArea(entries, circuit.inputs),
    clash,
  };
  output.say(`# ${entries} entries take about ${result.area.tcam} square micrometres at 32 nm.`);
  if (result.retire)
    output.say(`# More than ${percent(most)} match, so the unit is better retired.`);
  if (clash)
    output.say(
      `# ${clash.both ? "Both units fail on" : "There are too few entries to keep the twin from"} ${clash.operand}.`,
    );
  output.result(result);
  return Promise.resolve(clash ? Exit.negative : Exit.done);
}

function hypothesesOf(circuit: Circuit, flag: string, names: readonly string[]): StuckAt[][] {
  if (names.length > MAX_FAULTS)
    throw new InputError(
      undefined,
      `${flag} is given ${names.length} times.`,
      `Give up to ${MAX_FAULTS}.`,
    );
  const siteOf = ({ net, branch }: StuckAt): string => JSON.stringify([net, branch]);
  // No site is stuck at both values at once.
  return subsetsOf(names.map((name) => faultNamed(circuit, flag, name, STUCK))).filter(
    (faults) => new Set(faults.map(siteOf)).size === faults.length,
  );
}
