/** A recorded trace: a JSON object on each line, first a header and then what happened, in order. */
import * as z from "zod";
import { InputError } from "../config/input-error.js";
import { readText } from "../config/text-file.js";
import { commandSchema } from "../messages/commands.js";
import { eventSchema } from "../messages/events.js";

export const TRACE_KIND = "fieldbist trace";
export const TRACE_FORMAT = 1;

const hex = z.string().regex(/^[\da-f]*$/);

const headerSchema = z.object({
  kind: z.literal(TRACE_KIND),
  format: z.int(),
  board: z.string(),
  time: z.iso.datetime(),
  /** `run` checks on a schedule, and `test` makes one pass. */
  command: z.enum(["run", "test"]),
  /** Where the first checks fall in their periods, from 0 to 1. */
  phase: z.number(),
  /** All that the host draws at random for this board follows from it. */
  seed: hex,
  bytesPerSecond: z.number().positive(),
  /** What the journal knew of the board. */
  serviceMs: z.number(),
  records: z.array(z.object({ unit: z.string(), hardware: z.string(), value: z.looseObject({}) })),
});

const happeningSchema = z.discriminatedUnion("type", [
  z.object({ type: z.literal("opened") }),
  z.object({ type: z.literal("not opened"), code: z.string(), message: z.string() }),
  z.object({ type: z.literal("sent"), bytes: hex }),
  z.object({ type: z.literal("received"), bytes: hex }),
  z.object({ type: z.literal("closed"), by: z.enum(["host", "board"]) }),
  /** A unit has read the time, which may decide what it asks next. */
  z.object({ type: z.literal("clock"), unit: z.string(), reading: z.number() }),
  z.object({ type: z.literal("command"), command: commandSchema.omit({ id: true }).strip() }),
  z.object({ type: z.literal("event"), event: eventSchema }),
]);

const entrySchema = z.object({ ms: z.number().min(0) }).and(happeningSchema);

export type TraceHeader = z.output<typeof headerSchema>;
export type Happening = z.output<typeof happeningSchema>;
/** `ms` counts from the header's time. */
export type TraceEntry = Happening & { ms: number };

export interface Trace {
  header: TraceHeader;
  entries: TraceEntry[];
}

function parsed(line: string): unknown {
  try {
    return JSON.parse(line);
  } catch {
    return undefined;
  }
}

function headerOf(file: string, line: string): TraceHeader {
  const value = parsed(line);
  const place = { file, line: 1 };
  const format = headerSchema.pick({ kind: true, format: true }).safeParse(value).data?.format;
  if (format !== undefined && format > TRACE_FORMAT)
    throw new InputError(place, "A later release of fieldbist wrote this.", "Upgrade fieldbist.");
  const { data: header } = headerSchema.safeParse(value);
  if (header) return header;
  throw new InputError(place, "This is not a trace.", "Give a file that --trace wrote.");
}

/** A host that was killed may have written half of its last line, which is left out. */
export function readTrace(file: string): Trace {
  const lines = readText(file).split("\n");
  const header = headerOf(file, lines[0]);
  const entries: TraceEntry[] = [];
  for (let i = 1; i < lines.length; i++) {
    const { data: entry } = entrySchema.safeParse(parsed(lines[i]));
    if (entry) {
      entries.push(entry);
    } else if (i < lines.length - 1 && lines[i].trim() !== "") {
      const remedy = "Copy the trace again, or cut it off before this line.";
      throw new InputError({ file, line: i + 1 }, "This line is damaged.", remedy);
    }
  }
  return { header, entries };
}
