/**
 * The label that a board keeps with its configuration. It changes in the same commit as the
 * frames, so whenever the host stops, the next one can read where the design's state is.
 *
 * Version 1: a byte 1; eight bytes that name the design; then 16-bit numbers: the tester's
 * position, the count of retired blocks, their tiles, and the cell of each flip-flop.
 */
import { createHash } from "node:crypto";
import { packUint16, unpackUint16 } from "../../../firmware-protocol/codec/bytes.js";
import { netlistDigest } from "../netlist-digest.js";
import type { FabricSpec } from "./spec.js";

export interface Label {
  design: string;
  position: number;
  retired: number[];
  latchCells: number[];
}

const VERSION = 1;
const HEADER_BYTES = 9;

/** Covers the pads too: the same netlist on other pads is not the same design to the board. */
export function designName({ netlist, pads }: FabricSpec): string {
  const text = [netlistDigest(netlist), pads.inputs.join(), pads.outputs.join()].join("\n");
  return createHash("sha256").update(text).digest("hex").slice(0, 16);
}

export function labelBytes(retired: number, latches: number): number {
  return HEADER_BYTES + 2 * (2 + retired + latches);
}

export function encodeLabel({ design, position, retired, latchCells }: Label): Uint8Array {
  const numbers = packUint16([position, retired.length, ...retired, ...latchCells]);
  return Buffer.concat([Uint8Array.of(VERSION), Buffer.from(design, "hex"), numbers]);
}

/** Undefined for a label that something else wrote. */
export function decodeLabel(bytes: Uint8Array): Label | undefined {
  if (bytes[0] !== VERSION || bytes.length < labelBytes(0, 0)) return undefined;
  const [position, count, ...rest] = unpackUint16(bytes.subarray(HEADER_BYTES));
  const design = Buffer.from(bytes.subarray(1, HEADER_BYTES)).toString("hex");
  return { design, position, retired: rest.slice(0, count), latchCells: rest.slice(count) };
}
