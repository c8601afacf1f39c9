/** The file in which `protect` leaves the host a design's netlist and its patterns. */
import { createHash } from "node:crypto";
import { LRUCache } from "lru-cache";
import { z } from "zod";
import type { Coverage } from "../eda/scan/coverage.js";
import type { Pattern, ScanDesign } from "../eda/scan/scan-design.js";
import { bytesOf, patternOf } from "../eda/scan/words.js";
import { InputError, type Place } from "./input-error.js";
import { readText } from "./text-file.js";

/** A part of the design that no check reaches. */
export interface Untested {
  what: string;
  /** As `file:line`. */
  source?: string;
}

export interface ProtectedDesign {
  /** What the engine reports. It names the Verilog. */
  digest: number;
  design: ScanDesign;
  patterns: Pattern[];
  /** Those that are captured twice in a row. */
  twicePatterns: Pattern[];
  coverage: Coverage;
  untested: Untested[];
}

type PatternList = "patterns" | "twicePatterns";
type Stored = Omit<ProtectedDesign, PatternList> & Record<PatternList, string[]>;

const FORMAT = 1;
const KIND = "fieldbist design";
const AGAIN = "Copy it again from where fieldbist protect wrote it.";

const envelope = z.object({
  kind: z.literal(KIND),
  format: z.int(),
  sha256: z.string().optional(),
  content: z.unknown(),
});

/** By checksum, so that a rack of like boards holds each design once. */
const known = new LRUCache<string, ProtectedDesign>({ max: 8 });

function checksumOf(content: unknown): string {
  return createHash("sha256")
    .update(JSON.stringify(content ?? null))
    .digest("hex");
}

export function designFileText(written: ProtectedDesign): string {
  const textOf = (pattern: Pattern): string =>
    Buffer.from(bytesOf(written.design, pattern)).toString("base64");
  const content: Stored = {
    ...written,
    patterns: written.patterns.map(textOf),
    twicePatterns: written.twicePatterns.map(textOf),
  };
  return `${JSON.stringify({ kind: KIND, format: FORMAT, sha256: checksumOf(content), content })}\n`;
}

export function isDesignFile(text: string): boolean {
  return text.startsWith(`{"kind":"${KIND}"`);
}

function parsed(text: string): unknown {
  // Another large JSON file, named by mistake, could take more memory than there is.
  if (!text.includes(`"${KIND}"`)) return undefined;
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}

/** A file that was changed in any way is refused: its wrong expectations would look like faults. */
export function readDesignFile(file: string, namedAt?: Place): ProtectedDesign {
  const text = readText(file, namedAt, "Name the .json file that fieldbist protect wrote.");
  const { data } = envelope.safeParse(parsed(text));
  if (!data) throw new InputError({ file }, "This is not a whole netlist from protect.", AGAIN);
  if (data.format > FORMAT)
    throw new InputError(
      { file },
      "A later release of fieldbist wrote this.",
      "Upgrade fieldbist.",
    );
  if (data.format !== FORMAT || data.sha256 !== checksumOf(data.content))
    throw new InputError({ file }, "This has been changed or damaged.", AGAIN);

  const stored = data.content as Stored;
  const patternIn = (base64: string): Pattern =>
    patternOf(stored.design, Buffer.from(base64, "base64"));
  const design = known.get(data.sha256) ?? {
    ...stored,
    patterns: stored.patterns.map(patternIn),
    twicePatterns: stored.twicePatterns.map(patternIn),
  };
  known.set(data.sha256, design);
  return design;
}
