import * as z from "zod";
import { count, netSuspect, type UnitReport } from "../report.js";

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
    atSpeed: z
      .object({ faults: count, detected: count, untestable: count, pairs: count })
      .optional()
      .describe("What the at-speed pairs do for its collapsed transition faults."),
    blindSpots: z
      .array(z.string())
      .optional()
      .describe("What no check of this unit can see. Absent for a block without flip-flops."),
  }),
  suspect: z.object({
    ...netSuspect,
    net: z.string().optional().describe("Absent where the unit has no netlist."),
    signal: z
      .string()
      .optional()
      .describe(
        "The net's name in the user's source, or that of the nearest signal that it feeds.",
      ),
    source: z.string().optional().describe("Where it is written, as file:line."),
    copy: z.enum(["primary", "twin"]),
  }),
  evidence: comparison,
  repair: { entries: count, alarmRate: share, failureRate: share, because: z.string() },
} satisfies UnitReport;
