/** The specification's rules for the requests to a fabric. Each check throws `Refused`. */
import { unpackUint16 } from "../../firmware-protocol/codec/bytes.js";
import { CELLS, type FabricLayout } from "../../firmware-protocol/codec/fabric-layout.js";
import { decodeRecords, type FrameRecord } from "../../firmware-protocol/codec/frame-records.js";
import type { RequestBody } from "../../firmware-protocol/codec/messages.js";
import { demand, REPLY_BYTES } from "./answers.js";

export function recordsOf(layout: FabricLayout, frames: Uint8Array): FrameRecord[] {
  const records = decodeRecords(layout, frames);
  demand(records, "a frame is cut short or out of range");
  return records;
}

/** `bytesEach` is what a column adds to the reply. */
export function columnsOf(
  layout: FabricLayout,
  { first, count }: RequestBody<"readChecksums">,
  bytesEach: number,
): number[] {
  demand(first + count <= layout.columns, "no such column");
  demand(count * bytesEach <= REPLY_BYTES, "the reply would be too long");
  return Array.from({ length: count }, (_, i) => first + i);
}

export function checkFrameRange(
  layout: FabricLayout,
  { column, first, count }: RequestBody<"readFrames">,
): void {
  demand(column < layout.columns && first + count <= layout.framesPerColumn, "no such frame");
  demand(count * layout.frameBytes <= REPLY_BYTES, "the reply would be too long");
}

export function movesOf(layout: FabricLayout, moves: Uint8Array): { from: number; to: number }[] {
  const cells = unpackUint16(moves);
  const exist = cells.every((cell) => cell < layout.tiles * CELLS);
  demand(moves.length % 4 === 0 && exist, "a move is malformed");
  const length = cells.length / 2;
  return Array.from({ length }, (_, i) => ({ from: cells[2 * i], to: cells[2 * i + 1] }));
}
