import * as z from "zod";
import { count, type UnitReport } from "../../units/report.js";

const share = z.number().min(0).max(1);
const copy = z.int().min(0).max(1);
const tally = z.object({ faults: count, detected: count, untestable: count, share });
const logicCell = z.object({ x: count, y: count, cell: count });

const suspect = z.object({
  signal: z
    .string()
    .describe("The user's name for it, or else for the nearest register that it feeds."),
  source: z.string().describe("Where that name is declared, as file:line."),
  module: z.string(),
  part: z.enum(["lut", "carry", "flip-flop", "memory", "engine"]),
  rank: count,
  net: z
    .string()
    .optional()
    .describe("The output of a gate, or of a nameless flip-flop, in the protected Verilog."),
  feeds: z.array(z.string()).optional(),
  value: count.optional().describe("What it is stuck at."),
  edge: z.enum(["rise", "fall"]).optional().describe("The edge on which it is slow."),
  copy: copy.optional(),
  address: count.optional(),
  bit: count.optional(),
  block: z.string().optional().describe("The block RAM in which address and bit are counted."),
  ...logicCell.partial().shape,
});

export type Suspect = z.output<typeof suspect>;

/** The path of the instance that holds a signal or a memory. The top module's is empty. */
export function instanceOf(name: string): string {
  return name.slice(0, Math.max(0, name.lastIndexOf(".")));
}

export const designReport = {
  state: z.object({
    top: z.string(),
    digest: z.string(),
    pauses: z.enum(["at any time", "when idle", "never"]),
    stallClocks: count.describe("In the longest slice."),
    coverage: z.object({ stuckAt: tally, lutEntries: tally, slowNets: tally }),
    atSpeed: z.boolean().describe("If not, the coverage of slowNets is not reached."),
    untested: z.array(z.string()),
    flipFlops: count.describe("In one copy of the whole design."),
    modules: z
      .array(z.object({ name: z.string(), flipFlops: count, memories: z.array(z.string()) }))
      .describe("The largest instances, by their paths. The top module's is empty."),
    serving: copy
      .optional()
      .describe("In lockstep, the copy that served at the end of the last pass."),
    retired: copy.optional(),
    avoided: z
      .array(logicCell)
      .optional()
      .describe("The logic cells that its bitstream leaves unused."),
  }),
  suspect,
  evidence: {
    dataLost: z.boolean(),
    slow: z.boolean().describe("It fails only at speed."),
    message: z.string(),
  },
  repair: { serving: copy, cells: z.array(logicCell), file: z.string() },
} satisfies UnitReport;
