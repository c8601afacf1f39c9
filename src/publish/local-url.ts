import { isIPv6 } from "node:net";
import { LOOPBACK } from "../config/broker-section.js";

/** Where a client on this host finds a server that listens on `address`. */
export function localUrl(scheme: string, address: string, port: number): string {
  if (address === "0.0.0.0" || address === "::") return `${scheme}://${LOOPBACK}:${port}`;
  return `${scheme}://${isIPv6(address) ? `[${address}]` : address}:${port}`;
}
