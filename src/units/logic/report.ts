import * as z from "zod";
import { count, type UnitReport } from "../report.js";

const hex = z.string().regex(/^0x[0-9a-f]+$/);
const share = z.number().min(0).max(1);
const comparison = {
  path: z.enum(["service", "twin", "table"]),
  seed: hex,
  expected: hex,
  observed: hex,
};

export const logicReport = {
  state: z.object({
    steering: z.enum(["primary", "tcam", "twin"]),
    twinRetired: z.boolean().optional(),
    tcamEntriesUsed: count,
    alarmRate: share.optional(),
    signature: z.object(comparison).optional().describe("The latest comparison."),
    coverage: z
      .object({ faults: count, detected: count, redundant: count, patterns: count })
      .optional()
      .describe("What the top-up patterns do for the netlist's collapsed stuck-at faults."),
  }),
  suspect: z.object({
    net: z.string(),
    value: z.literal([0, 1]),
    copy: z.enum(["primary", "twin"]),
    rank: count,
    gate: z.string().optional(),
    pin: count.optional(),
    output: count.optional(),
  }),
  evidence: comparison,
  repair: { entries: count, alarmRate: share, failureRate: share, because: z.string() },
} satisfies UnitReport;
