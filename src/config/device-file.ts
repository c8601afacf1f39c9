/** A device's pulse shaping and delays, and the delays of a routed design. */
import { ASSUMED_DEVICE, type Device } from "../methods/retiming/device.js";
import { decimal, fraction, integer, list, mapping, oneOf, positive } from "./fields.js";
import { InputError, quote } from "./input-error.js";
import { Section } from "./section.js";
import { readText } from "./text-file.js";
import { linesOf } from "./text-lines.js";

export const picoseconds = integer(1, 1e9);
const part = mapping({ delay: integer(0, 1e9), widen: decimal, attenuate: fraction });

const deviceSchema = mapping({
  shaping: oneOf("add", "multiply").default("add"),
  lut: part.extend({ delay: picoseconds }),
  mux: part,
  wire: part,
  minWidth: picoseconds,
  minStrength: fraction,
  pulses: list(mapping({ width: picoseconds, probability: positive.default(1) }))
    .min(1, "Give at least one.")
    .max(16, "Give at most 16.")
    .default(ASSUMED_DEVICE.pulses),
});

/** The pulses' probabilities are scaled to add up to 1. */
export function readDevice(file: string): Device {
  const device = Section.read(file).parse(deviceSchema);
  const total = device.pulses.reduce((sum, { probability }) => sum + probability, 0);
  return {
    ...device,
    pulses: device.pulses.map(({ width, probability }) => ({
      width,
      probability: probability / total,
    })),
  };
}

const OTHER_UNIT = /(?<![a-z])([fnuµ]s|(femto|nano|micro)seconds)(?![a-z])/i;

/** On each line, a LUT's output and the delay of its longest route. */
export function readRoutedDelays(file: string, luts: ReadonlySet<string>): Map<string, number> {
  const delays = new Map<string, number>();
  for (const { text, line: number } of linesOf(file, readText(file))) {
    const place = { file, line: number };
    const line = text.replace(/#.*/s, "").trim();
    if (/^[\s,;"]*$/.test(line)) continue;
    const [, net, written] = /^"?([^\s",;]+)"?[\s,;]+"?([\d.e+]+)"?[\s,;]*$/i.exec(line) ?? [];
    // A title or a header has no number.
    const firstWord = /[^\s",;]+/.exec(line)?.[0] ?? "";
    if (delays.size === 0 && !/\d/.test(line) && !luts.has(firstWord)) {
      const unit = OTHER_UNIT.exec(line)?.[0];
      if (unit === undefined) continue;
      throw new InputError(place, `These delays are in ${unit}.`, "Write whole picoseconds.");
    }
    // "1.000" may be one or a thousand.
    const delay = /^\d{1,3}\.\d{3}$/.test(written) ? NaN : Number(written);
    if (!Number.isInteger(delay) || delay > 1e9)
      throw new InputError(
        place,
        `Cannot read ${quote(line)}.`,
        "Write a net, and whole picoseconds.",
      );
    if (!luts.has(net))
      throw new InputError(place, `No LUT drives ${quote(net)}.`, "Correct the name.");
    delays.set(net, Math.max(delay, delays.get(net) ?? 0));
  }
  if (delays.size > 0) return delays;
  throw new InputError(
    { file },
    "This file has no delay.",
    "Write a net, and whole picoseconds, on each line.",
  );
}
