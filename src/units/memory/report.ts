import * as z from "zod";
import { count, type UnitReport } from "../report.js";

const lines = { rows: z.array(count), columns: z.array(count) };
const size = z.int().positive();

export const memoryReport = {
  state: z.object({
    shape: z.object({ rows: size, wordsPerRow: size, wordBits: size }),
    replaced: z.object(lines).describe("Entry i is the line that spare i stands in for."),
    sparesLeft: z.object({ rows: count, columns: count }),
  }),
  suspect: z.object({
    address: count,
    bit: count.optional(),
    row: count.optional(),
    column: count.optional(),
  }),
  evidence: { failingCells: count, dataLost: z.boolean() },
  repair: lines,
} satisfies UnitReport;
