/** The key file of a fabric's trust check. No message quotes anything from it. */
import { statSync } from "node:fs";
import * as z from "zod";
import { EMBEDDINGS, type Scheme } from "../methods/trust/checks.js";
import { InputError, type Place } from "./input-error.js";
import { readText } from "./text-file.js";

export interface TrustKey extends Scheme {
  /** The SHA-256 of the design and its pads. */
  design: string;
  secret: Uint8Array;
}

export const [SECRET_BYTES, MAX_SHUFFLES] = [32, 4];
const FORMAT = 1;
const MAX_BYTES = 4 * 2 ** 20;
const digits = z.string().regex(/^[\da-f]{64}$/);
const keySchema = z.object({
  design: digits,
  secret: digits,
  embedding: z.enum(EMBEDDINGS),
  shuffles: z.int().min(1).max(MAX_SHUFFLES),
});

export function trustKeyText({ secret, ...rest }: TrustKey): string {
  return `${JSON.stringify({ format: FORMAT, ...rest, secret: Buffer.from(secret).toString("hex") }, undefined, 2)}\n`;
}

export function readTrustKey(file: string, namedAt?: Place): TrustKey {
  const text = readText(file, namedAt, "Write it with fieldbist fabric enrol.", MAX_BYTES);
  if (process.platform !== "win32" && statSync(file).mode & 0o077)
    throw new InputError(
      { file },
      "Others than its owner may read or change this key.",
      "Give it mode 600.",
    );
  let value: unknown;
  try {
    value = JSON.parse(text);
  } catch {
    // The parser's own message would quote the secret.
  }
  const format = z.object({ format: z.int() }).safeParse(value).data?.format ?? 0;
  if (format > FORMAT)
    throw new InputError(
      { file },
      "A later release of fieldbist wrote this.",
      "Upgrade fieldbist.",
    );
  const { data } = keySchema.safeParse(value);
  if (!data || format !== FORMAT)
    throw new InputError(
      { file },
      "This is no key file, or it is damaged.",
      "Restore it, or remove it and run fieldbist fabric enrol.",
    );
  return { ...data, secret: Buffer.from(data.secret, "hex") };
}
