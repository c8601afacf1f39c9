/** The two records in an iCE40's folder: what has been built, and what the FPGA should be running. */
import * as z from "zod";
import type { ImageFolder } from "../../../hal/ice40/folder.js";
import { clockSpeeds } from "../../../hal/ice40/timing.js";
import { InputError } from "../../config/input-error.js";

const FORMAT = 1;
const file = z.string().regex(/^[\da-f]{32}\.bin$/);
const cells = z.array(z.object({ x: z.int(), y: z.int(), cell: z.int() }));

/** The first release wrote none of the optional keys. */
const designImage = z.object({
  from: z.string(),
  avoided: cells,
  columns: z.array(z.int()),
  file,
  /** The digest of each file that the tools read, by its path from the project's folder. */
  reads: z.record(z.string(), z.string().nullable()).optional(),
  synthesis: z.array(z.string().regex(/^[\w-]+$/)).optional(),
  pins: z
    .array(
      z.object({
        name: z.string(),
        pin: z.string(),
        pullUp: z.boolean(),
        direction: z.enum(["input", "output", "inout"]),
      }),
    )
    .optional(),
  clocks: clockSpeeds.optional(),
});

export type DesignImage = z.output<typeof designImage>;

const SCHEMAS = {
  manifest: z.object({
    /** `from` is the digest of what each was built from. */
    selfTests: z.array(
      z.object({ from: z.string(), avoided: cells, files: z.array(file).length(4) }),
    ),
    designs: z.array(designImage),
  }),
  /** The last good image. It is `unsettled` from before any load until it is known to run again. */
  loaded: z.object({ from: z.string(), avoided: cells, file, unsettled: z.boolean() }),
};

export type Records = { [Name in keyof typeof SCHEMAS]: z.output<(typeof SCHEMAS)[Name]> };

export async function readRecord<Name extends keyof Records>(
  folder: ImageFolder,
  name: Name,
): Promise<Records[Name] | undefined> {
  const [text, place] = [
    await folder.read(`${name}.json`),
    { file: `${folder.path}/${name}.json` },
  ];
  if (text === undefined) return undefined;
  let value: unknown;
  try {
    value = JSON.parse(text.replace(/^\ufeff/, ""));
  } catch {
    // It is reported as damaged below.
  }
  const format = z.object({ format: z.int() }).safeParse(value).data?.format ?? 0;
  if (format > FORMAT)
    throw new InputError(place, "A later release of fieldbist wrote this.", "Upgrade fieldbist.");
  const { data } = SCHEMAS[name].safeParse(value);
  if (!data || format !== FORMAT)
    throw new InputError(place, "This is damaged.", "Copy it again, or remove it.");
  return data as Records[Name];
}

export function writeRecord<Name extends keyof Records>(
  folder: ImageFolder,
  name: Name,
  record: Records[Name],
): Promise<void> {
  return folder.write(
    `${name}.json`,
    `${JSON.stringify({ format: FORMAT, ...record }, undefined, 2)}\n`,
  );
}
