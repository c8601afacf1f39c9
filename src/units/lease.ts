import type { UnitPort } from "./unit.js";

/** A request of 2 KB and its longest reply, sent twice. */
const BYTES_BETWEEN_RENEWALS = 6 * 1024;

/** A hold must not run out between two requests, however slow the line. */
export function leaseMsOn(port: UnitPort, leastMs: number): number {
  return Math.max(leastMs, Math.ceil(port.lineMs(BYTES_BETWEEN_RENEWALS)));
}
