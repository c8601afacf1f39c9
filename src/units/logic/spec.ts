import { maxPorts, type Register } from "../../../firmware-protocol/codec/signature-layout.js";
import { flag, fraction, integer, mapping, oneOf, scalar } from "../../config/fields.js";
import { netlistPath, withNetlist } from "../../config/netlist-file.js";
import type { Section } from "../../config/section.js";
import { defaultRegister, isPrimitive } from "../../methods/logic/polynomial.js";
import type { Netlist } from "../../methods/netlist/netlist.js";
import { TIMING_KEYS } from "../timing-keys.js";
import type { BaseSpec } from "../unit.js";

export interface LogicSpec extends BaseSpec {
  kind: "logic";
  netlist: Netlist;
  register: Register;
  /** Patterns in each check; a multiple of 32. */
  patterns: number;
  topUp: boolean;
  twin: boolean;
  tcamEntries: number;
  maxAlarmRate: number;
}

export const logicSchema = mapping({
  kind: oneOf("logic"),
  netlist: netlistPath,
  twin: flag.default(false),
  tcamEntries: integer(0, 1024).default(0),
  maxAlarmRate: fraction.default(0.2),
  patterns: integer(32, 65_536).default(1024),
  topUp: flag.default(true),
  signatureBits: integer(16, 64).default(32),
  polynomial: scalar("a hexadecimal number such as 0xaf", (text) =>
    /^0x[\da-f]+$/i.test(text) ? BigInt(text) : undefined,
  ).optional(),
  ...TIMING_KEYS,
});

export function readLogic(section: Section): LogicSpec {
  const { every: everyMs, signatureBits: bits, polynomial, ...fields } = section.parse(logicSchema);
  const register = polynomial === undefined ? defaultRegister(bits) : { bits, polynomial };
  if (polynomial !== undefined && !isPrimitive(register)) {
    throw section
      .at("polynomial")
      .error(
        `With x^${bits} added, this polynomial is not primitive of degree ${bits}, so its patterns would repeat early.`,
        `Leave out the leading term, or use 0x${defaultRegister(bits).polynomial.toString(16)}.`,
      );
  }
  const netlist = withNetlist(section.at("netlist"), (read) => read);
  const ports = Math.max(netlist.inputs.length, netlist.outputs.length) + netlist.latches.length;
  if (ports > maxPorts(bits)) {
    throw section
      .at("signatureBits")
      .error(
        `The netlist has ${ports} inputs or outputs, and ${bits}-bit registers serve ${maxPorts(bits)}.`,
        "Raise signatureBits, or split the block.",
      );
  }
  return {
    ...fields,
    everyMs,
    section,
    netlist,
    register,
    patterns: 32 * Math.ceil(fields.patterns / 32),
  };
}
