import { maxPorts, type Register } from "../../../firmware-protocol/codec/signature-layout.js";
import { flag, fraction, integer, mapping, oneOf, scalar, text } from "../../config/fields.js";
import { designNamedBy } from "../../config/netlist-field.js";
import { netlistPath, withNetlist } from "../../config/netlist-file.js";
import { inNetlistOrder, readPatterns } from "../../config/pattern-file.js";
import type { Section } from "../../config/section.js";
import type { Pattern } from "../../methods/faults/patterns.js";
import { defaultRegister, isPrimitive } from "../../methods/logic/polynomial.js";
import type { Netlist } from "../../methods/netlist/netlist.js";
import { TIMING_KEYS } from "../timing-keys.js";
import type { BaseSpec } from "../unit.js";

export interface LogicSpec extends BaseSpec {
  kind: "logic";
  /** Either this, or the path of the signatures that were `learned`. */
  netlist: Netlist | undefined;
  learned: string | undefined;
  /** The netlist's file, without its folder. */
  netlistFile: string | undefined;
  /** For the simulator alone. */
  simulatedAs: Netlist | undefined;
  register: Register;
  /** Patterns in each check; a multiple of 32. */
  patterns: number;
  topUp: boolean;
  atSpeed: boolean;
  twin: boolean;
  tcamEntries: number;
  maxAlarmRate: number;
  trace: Pattern[] | undefined;
}

export const hex = (value: bigint): string => `0x${value.toString(16)}`;

export const hexadecimal = scalar("a hexadecimal number such as 0xaf", (digits) =>
  /^0x[\da-f]+$/i.test(digits) ? BigInt(digits) : undefined,
);

export const logicSchema = mapping({
  kind: oneOf("logic"),
  netlist: netlistPath.optional(),
  learned: text("the path of the file that fieldbist learn writes").optional(),
  simulatedAs: netlistPath.optional(),
  twin: flag.default(false),
  tcamEntries: integer(0, 1024).default(0),
  maxAlarmRate: fraction.default(0.2),
  trace: text("the path of a file of operands").optional(),
  patterns: integer(32, 65_536).default(1024),
  topUp: flag.default(true),
  atSpeed: flag.default(false),
  signatureBits: integer(16, 64).default(32),
  polynomial: hexadecimal.optional(),
  ...TIMING_KEYS,
});

export function readLogic(section: Section): LogicSpec {
  const { every: everyMs, signatureBits: bits, polynomial, ...fields } = section.parse(logicSchema);
  const { learned, trace } = fields;
  const needless = (
    learned ? ["netlist", "trace", "atSpeed"] : ["simulatedAs"]
  ) as (keyof typeof fields)[];
  const stray = needless.find((key) => fields[key]);
  if (stray)
    throw section
      .at(stray)
      .error(
        `${stray} does not go with ${learned ? "learned" : "netlist"}.`,
        "Remove one of the two.",
      );
  const read = withNetlistFor(bits, section);
  const netlist = learned ? undefined : read("netlist");
  const sources = netlist ? [...netlist.inputs, ...netlist.latches] : [];
  return {
    ...{ ...fields, everyMs, section, netlist },
    netlistFile: netlist && designNamedBy(section.at("netlist")).file.split(/[\\/]/).at(-1),
    learned: learned && section.resolve(learned),
    simulatedAs: fields.simulatedAs ? read("simulatedAs") : undefined,
    register: registerOf(section, bits, polynomial),
    patterns: 32 * Math.ceil(fields.patterns / 32),
    trace: trace
      ? inNetlistOrder(
          readPatterns(section.resolve(trace), sources.length, section.at("trace").place),
          sources,
        )
      : undefined,
  };
}

function registerOf(section: Section, bits: number, polynomial: bigint | undefined): Register {
  if (polynomial === undefined) return defaultRegister(bits);
  if (isPrimitive({ bits, polynomial })) return { bits, polynomial };
  throw section
    .at("polynomial")
    .error(
      `With x^${bits} added, this polynomial is not primitive of degree ${bits}, so its patterns would repeat early.`,
      `Leave out the leading term, or use ${hex(defaultRegister(bits).polynomial)}.`,
    );
}

function withNetlistFor(bits: number, section: Section): (key: string) => Netlist {
  return (key) => {
    const netlist = withNetlist(section.at(key), (read) => read);
    const ports = Math.max(netlist.inputs.length, netlist.outputs.length) + netlist.latches.length;
    if (ports <= maxPorts(bits)) return netlist;
    throw section
      .at("signatureBits")
      .error(
        `The netlist has ${ports} inputs or outputs, and ${bits}-bit registers serve ${maxPorts(bits)}.`,
        "Raise signatureBits, or split the block.",
      );
  };
}
