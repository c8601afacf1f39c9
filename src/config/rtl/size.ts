/** Refuses a design that would expand past a limit, before Yosys spends minutes on expanding it. */
import type { YosysLimits } from "../../../hal/toolchain/yosys-job.js";
import type { NetlistError } from "../../methods/netlist/netlist.js";
import {
  MAX_DEPTH,
  MAX_PARTS,
  MAX_WIDTH,
  tooDeep,
  tooManyParts,
  tooWide,
} from "../../methods/netlist/size.js";
import { InputError, quote } from "../input-error.js";
import { jsonBytesThatFit, synthesisedPartsThatFit } from "../netlist-size.js";
import { readAsciiText } from "../text-file.js";
import { type Attributes, type Cell, placeOf, type YosysModule } from "./yosys-design.js";

interface Size {
  gates: number;
  /** Of the modules below. */
  levels: number;
}

/** What an included file is taken to hold, since only Yosys knows which are read. */
const MEGABYTES_PER_INCLUDE = 0.1;

/** A loop can make any number of gates, and only running it tells how many. */
export function elaborationLimits(files: readonly string[]): YosysLimits {
  let megabytes = 0;
  for (const file of files) {
    const text = readAsciiText(file);
    const includes = text.match(/`include\b/g)?.length ?? 0;
    megabytes += text.length / 2 ** 20 + includes * MEGABYTES_PER_INCLUDE;
  }
  const effort = effortAsked();
  return {
    megabytes: Math.ceil(effort * (1024 + 400 * megabytes)),
    cpuSeconds: Math.ceil(effort * (10 + 300 * megabytes)),
    outputBytes: jsonBytesThatFit(),
  };
}

function effortAsked(): number {
  const text = process.env.FIELDBIST_YOSYS_EFFORT ?? "1";
  const effort = Number(text);
  if (effort > 0 && effort <= 1000) return effort;
  const problem = `FIELDBIST_YOSYS_EFFORT cannot be ${quote(text)}.`;
  throw new InputError(undefined, problem, "Write a factor of up to 1000, such as 2.");
}

/** The modules that `top` uses, with itself first. */
export function modulesWithinLimits(
  top: YosysModule,
  modules: ReadonlyMap<string, YosysModule>,
  file: string,
): YosysModule[] {
  const refusal = (part: { attributes: Attributes }, error: NetlistError): InputError =>
    new InputError(placeOf(part, file), error.problem, error.remedy);
  const sizes = new Map<YosysModule, Size>();

  const sizeOf = (module: YosysModule, level: number): Size => {
    const known = sizes.get(module);
    if (known) return known;
    if (level > MAX_DEPTH + 1) throw refusal(module, tooDeep(0));
    for (const wire of Object.values(module.netnames))
      if (wire.bits.length > MAX_WIDTH) throw refusal(wire, tooWide(0));
    // A module that contains itself meets this value.
    sizes.set(module, { gates: 0, levels: Infinity });
    const size = { gates: 0, levels: 0 };
    for (const cell of Object.values(module.cells)) {
      const inner = modules.get(cell.type);
      const below = inner && sizeOf(inner, level + 1);
      size.gates += below ? 1 + below.gates : gatesOf(cell);
      if (below) size.levels = Math.max(size.levels, below.levels + 1);
    }
    sizes.set(module, size);
    return size;
  };

  const { gates, levels } = sizeOf(top, 0);
  if (levels > MAX_DEPTH + 1) throw refusal(top, tooDeep(0));
  const maxParts = gates > MAX_PARTS ? MAX_PARTS : synthesisedPartsThatFit();
  if (gates > maxParts) throw refusal(top, tooManyParts(0, maxParts));
  return Array.from(sizes.keys());
}

/** A low estimate of the gates that an operator becomes. Constant bits cost nothing. */
function gatesOf({ type, connections }: Cell): number {
  const widthOf = (pin: string): number =>
    new Set(connections[pin]?.filter((bit) => typeof bit === "number")).size;
  const first = widthOf("A");
  const second = widthOf("B");
  const result = widthOf("Y") + widthOf("Q");
  if (/^\$(mul|div|mod|divfloor|modfloor)$/.test(type))
    return 1 + 2 * Math.min(first, result) * Math.min(second, result);
  if (/^\$(s?sh[lr]|shiftx?)$/.test(type))
    return 1 + Math.min(first, result) * Math.min(second, Math.ceil(Math.log2(first + 1)));
  if (type === "$lut" || !type.startsWith("$")) return 1;
  return Math.max(1, first, second, widthOf("Q"));
}
