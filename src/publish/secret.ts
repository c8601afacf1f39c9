import { createHash, timingSafeEqual } from "node:crypto";

/** Takes as long wherever the two differ. */
export function sameSecret(a: string | Buffer, b: string | Buffer): boolean {
  const digest = (secret: string | Buffer): Buffer => createHash("sha256").update(secret).digest();
  return timingSafeEqual(digest(a), digest(b));
}
