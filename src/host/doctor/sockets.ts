/** This machine's TCP sockets, by Linux's /proc. */
import { readFileSync } from "node:fs";
import { isIPv6, SocketAddress } from "node:net";
import { endianness, networkInterfaces } from "node:os";
import { attempt } from "./system.js";

export interface Endpoint {
  address: string;
  port: number;
}

export interface TcpSocket {
  local: Endpoint;
  remote: Endpoint;
  state: "listening" | "connected" | "other";
  user: number;
  /** As its process's open files name it. */
  file: string;
}

const STATES: Partial<Record<string, TcpSocket["state"]>> = {
  "01": "connected",
  "0A": "listening",
};

/** Undefined on a system that does not list them. */
export function listSockets(): TcpSocket[] | undefined {
  const linesOf = (name: string): string[] | undefined =>
    attempt(() => readFileSync(`/proc/net/${name}`, "utf8").trim().split("\n").slice(1));
  const four = linesOf("tcp");
  const six = linesOf("tcp6");
  if (!four) return undefined;
  return [...four, ...(six ?? [])].map((line) => {
    const fields = line.trim().split(/\s+/);
    return {
      local: endpointOf(fields[1]),
      remote: endpointOf(fields[2]),
      state: STATES[fields[3]] ?? "other",
      user: Number(fields[7]),
      file: `socket:[${fields[9]}]`,
    };
  });
}

/** The address is in words of 32 bits, each in the machine's byte order. */
function endpointOf(written: string): Endpoint {
  const [digits, port] = written.split(":");
  const bytes = Buffer.from(digits, "hex");
  if (endianness() === "LE") bytes.swap32();
  const address =
    bytes.length === 4 ? bytes.join(".") : bytes.toString("hex").replace(/(.{4})(?!$)/g, "$1:");
  return { address: plainAddress(address), port: parseInt(port, 16) };
}

/** One spelling for each address. */
export function plainAddress(address: string): string {
  if (!isIPv6(address)) return address;
  return new SocketAddress({ address, family: "ipv6" }).address.replace(/^::ffff:(?=\d+\.)/, "");
}

/** Whether a socket that listens on `listening` takes connections to `address`. */
export function covers(listening: string, address: string): boolean {
  return (
    listening === address || listening === "::" || (listening === "0.0.0.0" && !isIPv6(address))
  );
}

export function isOwnAddress(address: string): boolean {
  const interfaces = Object.values(attempt(networkInterfaces) ?? {}).flat();
  return address.startsWith("127.") || interfaces.some((each) => each?.address === address);
}

export function nameOf({ address, port }: Endpoint): string {
  return isIPv6(address) ? `[${address}]:${port}` : `${address}:${port}`;
}
