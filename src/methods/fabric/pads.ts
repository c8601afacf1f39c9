import type { FabricLayout } from "../../../firmware-protocol/codec/fabric-layout.js";

/** The pad of each of a design's inputs and outputs. They are wired, so they never move. */
export interface Pads {
  inputs: number[];
  outputs: number[];
}

/** Inputs and then outputs, spread evenly clockwise from pad 0. */
export function spreadPads(layout: FabricLayout, inputs: number, outputs: number): Pads {
  const ports = inputs + outputs;
  const pads = Array.from({ length: ports }, (_, i) => Math.floor((i * layout.pads) / ports));
  return { inputs: pads.slice(0, inputs), outputs: pads.slice(inputs) };
}
