/** Where each name of a flattened design was declared. */
import { type Label, indexIn } from "../../../eda/design/netlist.js";
import { REGISTER_ATTRIBUTE } from "./synthesis.js";
import {
  rangeOf,
  sourceOf,
  type YosysBit,
  type YosysModule,
  type YosysModules,
  type YosysValues,
} from "./yosys-json.js";

interface Declaration {
  module: string;
  source: string;
  isRegister: boolean;
}

export class Declarations {
  private readonly known = new Map<string, Declaration>();

  constructor(
    private readonly modules: YosysModules,
    private readonly top: string,
  ) {
    this.enter(top, "");
  }

  private enter(type: string, prefix: string): void {
    const body = this.modules[type];
    if (!body || body.attributes.blackbox) return;
    // A module with parameters is named `$paramod...\name`, perhaps with their values after it.
    const module = type.startsWith("$") ? type.split("\\")[1] : type;
    const declare = (name: string, attributes: YosysValues): void => {
      if (name.startsWith("$") || name.includes("$func$")) return;
      const isRegister = REGISTER_ATTRIBUTE in attributes;
      this.known.set(prefix + name, { module, source: sourceOf(attributes), isRegister });
    };
    for (const [name, { attributes }] of Object.entries(body.netnames)) declare(name, attributes);
    for (const [name, { attributes }] of Object.entries(body.memories ?? {}))
      declare(name, attributes);
    for (const [name, cell] of Object.entries(body.cells)) {
      declare(name, cell.attributes);
      this.enter(cell.type, `${prefix}${name}.`);
    }
  }

  /** A word of a memory that became flip-flops is named `memory[n]`. */
  private find(name: string): Declaration | undefined {
    const memory = this.known.get(name.replace(/\[\d+\]$/, ""));
    return this.known.get(name) ?? (memory && { ...memory, isRegister: true });
  }

  /** For a whole wire, memory or instance. Yosys numbers the block RAMs of a memory, as `memory.0.1`. */
  labelOf(cellName: string, attributes: YosysValues = {}): Label {
    const name = this.known.has(cellName) ? cellName : cellName.replace(/(\.\d+)+$/, "");
    const declared = this.known.get(name);
    const source = declared?.source ?? sourceOf(attributes);
    return { name, module: declared?.module ?? this.top, source };
  }

  /** Every name of every net, with the one that a person would look for first. */
  labelsIn({ netnames }: YosysModule): Map<YosysBit, Label[]> {
    const labels = new Map<YosysBit, Label[]>();
    for (const [name, wire] of Object.entries(netnames)) {
      const declared = this.find(name);
      if (!declared) continue;
      const { module, source } = declared;
      const range = rangeOf(wire);
      wire.bits.forEach((net, position) => {
        if (typeof net !== "number") return;
        const label = { name, bit: range && indexIn(range, position), range, module, source };
        labels.set(net, [...(labels.get(net) ?? []), label]);
      });
    }
    const rankOf = ({ name }: Label): number =>
      (this.find(name)?.isRegister ? 0 : 1e6) + 1e3 * name.split(".").length + name.length;
    for (const names of labels.values()) names.sort((a, b) => rankOf(a) - rankOf(b));
    return labels;
  }
}
