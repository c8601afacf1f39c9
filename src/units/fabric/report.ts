import * as z from "zod";
import { count, type UnitReport } from "../report.js";

const block = z.object({ row: count, column: count });

export const fabricReport = {
  state: z.object({
    testerColumn: count.describe("The first of the tester's columns."),
    testerWidth: count,
    occupancy: z
      .array(z.string().regex(/^\d{1,256}$/))
      .min(1)
      .max(256)
      .describe("A string for each row, with a digit for each block: the design's cells in it."),
    retired: z.array(block),
    cellsLeft: z.int(),
  }),
  suspect: block.extend({ configBit: count.optional() }),
  evidence: {},
  repair: { blocks: z.array(block) },
} satisfies UnitReport;
