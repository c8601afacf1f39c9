/**
 * What a wrapped block takes on an iCE40, before anything is built. Synthesis would take from seconds
 * to minutes, so this is a formula. Its factors were fitted to Yosys's `synth_ice40` on `fb_logic`,
 * and `test/bench/wrap-cost.mjs` compares the whole with Yosys.
 */
import { LUT_INPUTS } from "../../firmware-protocol/codec/fabric-layout.js";
import { mapDesign } from "../methods/fabric/design.js";
import type { Netlist } from "../methods/netlist/netlist.js";
import { isBuffer, outputRegisters } from "./connections.js";
import type { Wrapping } from "./wrapper.js";

export interface Resources {
  luts: number;
  flipFlops: number;
  blockRams: number;
}

export interface Cost {
  /** The block alone. */
  before: Resources;
  /** `<name>_top`, with its bridge. */
  after: Resources;
  /** The part of `after` that is the TCAM. */
  tcam: Resources;
}

const BRIDGE_AND_CONTROL: Resources = { luts: 335, flipFlops: 324, blockRams: 0 };
const BLOCK_RAM_WIDTH = 16;
/** Yosys builds a store of up to so many patterns from flip-flops. */
const SMALL_STORE = 4;

export function estimateCost(wrapping: Wrapping): Cost {
  const { netlist, twin, tcamEntries, storedPatterns } = wrapping;
  const { bits } = wrapping.register;
  const flipFlops = netlist.latches.length;
  const inputs = netlist.inputs.length + flipFlops;
  const outputs = netlist.outputs.length + flipFlops;
  const held = outputRegisters(netlist) ? 0 : netlist.outputs.length;
  const blockLuts = lutsOf(netlist);

  const before = resources(blockLuts, flipFlops);
  const registers = resources(2.7 * bits, 3 * bits, Math.ceil(bits / BLOCK_RAM_WIDTH));
  const operands = resources(inputs + 0.7 * Math.max(0, inputs - bits), 0);
  const results = resources(outputs + held, held);
  const tcamBits = tcamEntries * inputs;
  const tcam = resources(
    tcamEntries > 0 ? 2.85 * tcamBits + inputs + 4 * tcamEntries : 0,
    2 * tcamBits,
  );
  const store = storeOf(storedPatterns, inputs);
  const parts = [before, BRIDGE_AND_CONTROL, registers, operands, results, tcam, store];
  if (twin) parts.push(resources(blockLuts + 1.3 * (inputs + outputs) + 12, 24));
  return { before, after: sumOf(parts), tcam };
}

function storeOf(patterns: number, inputs: number): Resources {
  if (patterns === 0) return resources(0, 0);
  if (patterns <= SMALL_STORE) return resources(0.8 * patterns * inputs, (patterns + 1) * inputs);
  return resources(inputs, 0, Math.ceil(inputs / BLOCK_RAM_WIDTH));
}

/** A gate shares the LUT of its only reader where their inputs fit. A synthesis tool can do better. */
function lutsOf({ inputs, outputs, latches, gates }: Netlist): number {
  const dataPins = latches.map(({ input, line }) => ({ net: input, line }));
  const design = mapDesign({ inputs, outputs: [...outputs, ...dataPins], latches: [], gates });
  const readers = new Map<string, number>();
  for (const net of [...design.outputs, ...design.cells.flatMap((cell) => cell.inputs)])
    readers.set(net, (readers.get(net) ?? 0) + 1);

  const buffers = new Set(gates.filter(isBuffer).map(({ output }) => output));
  const lutInputs = new Map<string, Set<string>>();
  for (const cell of design.cells) {
    if (cell.inputs.length === 0 || buffers.has(cell.output)) continue;
    let pins = new Set(cell.inputs);
    for (const net of cell.inputs) {
      const inner = lutInputs.get(net);
      if (!inner || readers.get(net) !== 1) continue;
      const merged = new Set([...pins, ...inner]);
      merged.delete(net);
      if (merged.size > LUT_INPUTS) continue;
      pins = merged;
      lutInputs.delete(net);
    }
    lutInputs.set(cell.output, pins);
  }
  return lutInputs.size;
}

function resources(luts: number, flipFlops: number, blockRams = 0): Resources {
  return { luts: Math.round(luts), flipFlops, blockRams };
}

function sumOf(parts: readonly Resources[]): Resources {
  const sum = resources(0, 0);
  for (const part of parts) {
    sum.luts += part.luts;
    sum.flipFlops += part.flipFlops;
    sum.blockRams += part.blockRams;
  }
  return sum;
}
