import type { Module } from "./modules.js";
import { NetlistError } from "./netlist.js";
import { MAX_DEPTH, MAX_PARTS, PINS_PER_PART, tooDeep, tooManyParts } from "./size.js";

interface Size {
  parts: number;
  /** Of the modules below. */
  levels: number;
}

/** One of Yosys's own cells is an instance and a gate. */
const CELL: Size = { parts: 2, levels: 0 };

/** Refuses a hierarchy by arithmetic alone, however far it would expand. */
export function checkHierarchy(
  top: Module,
  byName: ReadonlyMap<string, Module>,
  maxParts: number,
): void {
  const sizes = new Map<Module, Size>();
  const open = new Set<Module>();

  const sizeOf = (module: Module): Size => {
    const known = sizes.get(module);
    if (known) return known;
    open.add(module);
    const size = { parts: ownPartsOf(module), levels: 0 };
    for (const { type, line } of module.instances) {
      const inner = byName.get(type);
      if (inner && open.has(inner))
        throw new NetlistError(line, `"${type}" contains itself.`, "Remove this instance.");
      if (inner && open.size > MAX_DEPTH + 1) throw tooDeep(line);
      const below = inner ? sizeOf(inner) : CELL;
      size.parts += below.parts;
      if (inner) size.levels = Math.max(size.levels, below.levels + 1);
      if (size.levels > MAX_DEPTH + 1) throw tooDeep(line);
      if (size.parts > MAX_PARTS) throw tooManyParts(line, MAX_PARTS);
    }
    open.delete(module);
    sizes.set(module, size);
    return size;
  };

  if (sizeOf(top).parts > maxParts) throw tooManyParts(top.line, maxParts);
}

function ownPartsOf({ ports, gates, latches }: Module): number {
  let parts = 1 + latches.length;
  for (const { inputs } of gates) parts += Math.ceil(inputs.length / PINS_PER_PART) || 1;
  let portBits = 0;
  for (const { nets } of ports) portBits += nets.length;
  return parts + Math.floor(portBits / PINS_PER_PART);
}
