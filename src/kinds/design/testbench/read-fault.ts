/** A scenario's words for a fault in a design's gates or memories. */
import type { z } from "zod";
import { bit, duration, integer, mapping, oneOf, text } from "../../../config/fields.js";
import { quote } from "../../../config/input-error.js";
import { nearestNames } from "../../../config/nearest-names.js";
import type { Section } from "../../../config/section.js";
import type { Net } from "../../../eda/design/netlist.js";
import { isLockstep } from "../../../eda/scan/scan-design.js";
import type { GateFault, MemoryFault } from "./fault-gates.js";
import type { Sites } from "./sites.js";

export const GATE_FAULTS = ["stuck-at", "lut-bit", "slow", "upset"] as const;

/** What says how long a fault stays, and in which image. An upset has none of it. */
export const LASTING_KEYS = {
  for: duration(1).optional(),
  until: oneOf("reload").optional(),
  image: text("an image's name").optional(),
};

const NET_NAME = text("the name of a net, such as cpu.reg_pc[3]");

function commonKeys({ design }: Sites): z.ZodRawShape & { copy: z.ZodType<number> } {
  return {
    at: duration(),
    unit: text("a unit's name"),
    kind: oneOf(...GATE_FAULTS),
    copy: (isLockstep(design) ? bit : integer(0, 0)).default(0),
  };
}

function chooseMemory(section: Section, key: string, sites: Sites): number {
  const { memories } = sites.design.netlist;
  const name = section.at(key).parse(text("the name of a memory"));
  let found = sites.memories(name);
  if (found.length === 0) {
    const names = memories.map(({ label }) => label.name);
    const remedy =
      names.length > 0
        ? `The nearest names are ${nearestNames(name, names).map(quote).join(", ")}.`
        : "It has none. A small one becomes flip-flops, with names such as mem[2][0].";
    throw section.at(key).error(`The design has no memory ${quote(name)}.`, remedy);
  }
  const blocks = [...new Set(found.flatMap((index) => memories[index].block?.name ?? []))];
  if (blocks.length > 1 || section.keys.includes("block")) {
    if (blocks.length === 0)
      throw section.at("block").error(`${quote(name)} is not made of block RAMs.`, "Remove it.");
    const block = section.at("block").parse(oneOf(...blocks));
    found = found.filter((index) => memories[index].block?.name === block);
  }
  return found.at(section.at("copy").parse(commonKeys(sites).copy)) ?? found[0];
}

function readMemoryFault(section: Section, key: string, sites: Sites): MemoryFault {
  const memory = chooseMemory(section, key, sites);
  const { firstAddress, words, width } = sites.design.netlist.memories[memory];
  const keys = section.parse(
    mapping({
      ...commonKeys(sites),
      ...LASTING_KEYS,
      [key]: NET_NAME,
      kind: oneOf("stuck-at"),
      block: text("the name of a block RAM").optional(),
      address: integer(Math.max(0, firstAddress), firstAddress + words - 1),
      bit: integer(0, width - 1),
      value: bit,
    }),
  ) as Pick<MemoryFault, "address" | "bit" | "value">;
  return { kind: "stuck-cell", memory, address: keys.address, bit: keys.bit, value: keys.value };
}

function readLutFault(section: Section, net: Net, sites: Sites): GateFault {
  const lut = sites.lutOf(net);
  if (!lut) {
    const problem = "No LUT of the design's own logic drives this.";
    throw section.at("net").error(problem, "Name another net, or make it a stuck-at.");
  }
  const entry = section.at("entry").parse(integer(0, 2 ** lut.inputs.length - 1));
  section.parse(mapping({ ...commonKeys(sites), ...LASTING_KEYS, net: NET_NAME, entry: NET_NAME }));
  return { kind: "lut-bit", net: lut.output, entry };
}

export function readGateFault(section: Section, sites: Sites): GateFault {
  if (section.keys.includes("memory")) return readMemoryFault(section, "memory", sites);
  const kind = section.at("kind").parse(oneOf(...GATE_FAULTS));
  const name = section.at("net").parse(NET_NAME);
  if (sites.memories(name).length > 0) return readMemoryFault(section, "net", sites);

  const common = { ...commonKeys(sites), net: NET_NAME };
  const net = sites.net(section.at("net"), name, section.at("copy").parse(common.copy));
  // A level is the user's signal's, unless the net is named by its number.
  const inverts = Number(sites.isInverted(net) && name !== `fb_n${net}`);
  if (kind === "lut-bit") return readLutFault(section, net, sites);
  if (kind === "stuck-at") {
    const { value } = section.parse(mapping({ ...common, ...LASTING_KEYS, value: bit }));
    return { kind, net, value: value ^ inverts };
  }
  if (kind === "slow") {
    const edge = oneOf("rise", "fall");
    const keys = section.parse(mapping({ ...common, ...LASTING_KEYS, edge }));
    return { kind, net, from: Number(keys.edge === "fall") ^ inverts };
  }
  section.parse(mapping(common));
  if (!sites.flipFlops.has(net))
    throw section.at("net").error("Only a flip-flop can be upset.", "Name a bit of a register.");
  return { kind, net };
}
