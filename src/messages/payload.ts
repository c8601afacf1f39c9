import type { z } from "zod";

/** Anyone may publish anything, so a payload that is not what it should be is simply undefined. */
export function readPayload<T>(schema: z.ZodType<T>, payload: string): T | undefined {
  try {
    return schema.safeParse(JSON.parse(payload)).data;
  } catch {
    return undefined;
  }
}
