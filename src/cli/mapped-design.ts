/** A design that is mapped to LUTs, and the vectors that it is measured on. */
import { extname } from "node:path";
import { integer, positive } from "../config/fields.js";
import { InputError } from "../config/input-error.js";
import type { Mapping } from "../config/rtl/synthesis.js";
import { inNetlistOrder, readPatterns } from "../config/pattern-file.js";
import {
  looksUnmapped,
  mappingAdvice,
  type Network,
  networkOf,
  sourcesOf,
} from "../methods/luts/network.js";
import { uniformVectors, type Vectors, vectorsOf, withStates } from "../methods/luts/vectors.js";
import { type Netlist, NetlistError } from "../methods/netlist/netlist.js";
import type { Pattern } from "../methods/faults/patterns.js";
import { withDesign } from "./design-file.js";
import { optionValue } from "./options.js";
import type { JsonOption } from "./process.js";
import type { RtlOptions } from "./rtl-options.js";

export type DesignOptions = JsonOption &
  RtlOptions & { anyNetlist?: boolean } & Partial<Record<"vectors" | "trace" | "fit", string>>;

export const ROUTING_LEFT_OUT =
  "S counts LUT bits alone. Most of a device's configuration is routing, which it leaves out.";

const HOURS_A_YEAR = 8760;
/** The one width that every method of hardening takes. */
const RTL_LUT_WIDTH = 4;

export class MappedDesign {
  readonly network: Network;
  private readonly trace: Pattern[] | undefined;
  private readonly count: number;
  private readonly fit: number | undefined;

  constructor(file: string, options: DesignOptions, width?: number, mapping: Mapping = {}) {
    this.count = optionValue("--vectors", integer(32, 2 ** 24), options.vectors) ?? 2 ** 14;
    this.fit = optionValue("--fit", positive, options.fit);
    let isMappedByYosys = false as boolean;
    const use = (netlist: Netlist): { netlist: Netlist; network: Network } => ({
      netlist,
      network: networkOf(netlist, width),
    });
    const { netlist, network } = withDesign(file, options, use, {
      ...mapping,
      lutWidth: RTL_LUT_WIDTH,
      accepts: (netlist) => options.anyNetlist === true || isMapped(netlist, width),
      onSynthesis: () => (isMappedByYosys = true),
    });
    this.network = network;
    if (
      !options.anyNetlist &&
      !isMappedByYosys &&
      (!/^\.(e?blif|json|v)$/i.test(extname(file)) || looksUnmapped(network))
    )
      throw new InputError(
        { file },
        "This looks like gates, not LUTs.",
        `${mappingAdvice(4)} Or give --any-netlist.`,
      );
    if (options.trace !== undefined) this.trace = traceOf(netlist, network, options.trace);
  }

  /** For a report. Those of a trace are all of it. */
  get vectors(): Vectors {
    return this.trace ? vectorsOf(this.trace) : this.uniformFor(this.network);
  }

  uniformFor(network: Network): Vectors {
    return uniformVectors(sourcesOf(network), this.count, 2);
  }

  /** Vectors to optimise on, and others to judge the result by. A trace is cut in two. */
  split(most: number): { training: Vectors; testing: Vectors } {
    const { trace, network } = this;
    if (!trace)
      return { training: uniformVectors(sourcesOf(network), most, 1), testing: this.vectors };
    const half = Math.ceil(trace.length / 2);
    const training = trace.slice(0, half).filter((_, i) => i % Math.ceil(half / most) === 0);
    return { training: vectorsOf(training), testing: vectorsOf(trace.slice(-half)) };
  }

  /** Nothing, without `--fit`. */
  ratesAt(sensitivity: number): { fit?: number; mtbfYears?: number } {
    if (this.fit === undefined) return {};
    const fit = sensitivity * this.fit;
    return { fit, mtbfYears: fit > 0 ? 1e9 / (HOURS_A_YEAR * fit) : undefined };
  }
}

function isMapped(netlist: Netlist, width: number | undefined): boolean {
  try {
    return !looksUnmapped(networkOf(netlist, width));
  } catch (error) {
    if (error instanceof NetlistError) return false;
    throw error;
  }
}

function traceOf(netlist: Netlist, network: Network, file: string): Pattern[] {
  const { inputs, clock } = network;
  const patterns = readPatterns(file, sourcesOf(network), undefined, [
    inputs,
    inputs - Number(clock !== undefined),
  ]);
  const { length } = patterns[0];
  if (length === sourcesOf(network))
    return inNetlistOrder(patterns, [...netlist.inputs, ...netlist.latches]);
  const given = length < inputs ? netlist.inputs.toSpliced(clock ?? 0, 1) : netlist.inputs;
  const whole = (bits: Pattern): Pattern =>
    bits.length < inputs ? Uint8Array.from([...bits].toSpliced(clock ?? 0, 0, 0)) : bits;
  return withStates(network, inNetlistOrder(patterns, given).map(whole));
}
