/** The record of each bitstream that was built. It has a file of its own, so boards may share a folder. */
import * as z from "zod";
import type { ImageFolder } from "../../../../hal/ice40/folder.js";
import { clockSpeeds } from "../../../../hal/ice40/timing.js";
import { InputError } from "../../../config/input-error.js";

const FORMAT = 1;
const RECORD_NAME = /^design-(\d+)-([\da-f]{32})\.json$/;
const bels = z.array(z.string().regex(/^X\d+\/Y\d+\/lc\d$/));

const recordSchema = z.object({
  /** The netlist's. */
  digest: z.int(),
  file: z.string().regex(/^[\da-f]{32}\.bin$/),
  avoided: bels,
  clocks: clockSpeeds.optional(),
  notes: z.array(z.string()).optional(),
  /** By the net's number, and by the name of a part of the engine. */
  nets: z.record(z.string(), bels),
  engine: z.record(z.string(), bels),
});

export type ImageRecord = z.output<typeof recordSchema>;

/** What a record's file is named for. */
export interface RecordName {
  image: number;
  /** The digest of all that it was built from. */
  key: string;
}

function fileOf({ image, key }: RecordName): string {
  return `design-${image}-${key}.json`;
}

export async function recordNamesIn(folder: ImageFolder): Promise<RecordName[]> {
  const matches = (await folder.names()).map((name) => RECORD_NAME.exec(name));
  return matches.flatMap((match) => (match ? [{ image: Number(match[1]), key: match[2] }] : []));
}

/** Undefined if it is damaged, since the bitstream can be built again. */
export async function readImageRecord(
  folder: ImageFolder,
  name: RecordName,
): Promise<ImageRecord | undefined> {
  const text = await folder.read(fileOf(name));
  let value: unknown;
  try {
    value = JSON.parse(text ?? "");
  } catch {
    return undefined;
  }
  const format = z.object({ format: z.int() }).safeParse(value).data?.format ?? 0;
  if (format > FORMAT) {
    const place = { file: `${folder.path}/${fileOf(name)}` };
    throw new InputError(place, "A later release of fieldbist wrote this.", "Upgrade fieldbist.");
  }
  return format === FORMAT ? recordSchema.safeParse(value).data : undefined;
}

export function writeImageRecord(
  folder: ImageFolder,
  name: RecordName,
  record: ImageRecord,
): Promise<void> {
  return folder.write(fileOf(name), `${JSON.stringify({ format: FORMAT, ...record })}\n`);
}
