/** What the dashboard's server and its page tell each other, beside the hosts' own topics. */
import * as z from "zod";

/** Each client gets its own message here. Wildcards do not match it. */
export const SESSION_TOPIC = "$dashboard/session";

export const sessionSchema = z.looseObject({
  title: z.string(),
  mayCommand: z.boolean(),
  user: z.string().optional(),
  /** Whether there are users to sign in as. */
  hasUsers: z.boolean(),
  demo: z.boolean(),
  /** `own` where the server is the host, and knows its boards without a broker. */
  source: z.enum(["own", "broker"]),
  broker: z.enum(["loading", "connected", "lost"]),
});

export type Session = z.output<typeof sessionSchema>;

export const INJECT_PATH = "demo/fault";

/** Without a row and a column, the demo picks the place. */
export const injectionSchema = z.strictObject({
  board: z.string(),
  unit: z.string(),
  site: z.strictObject({ row: z.int().nonnegative(), column: z.int().nonnegative() }).optional(),
});

export type Injection = z.output<typeof injectionSchema>;
