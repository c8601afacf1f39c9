/** Has a board make a run, and reads its signatures. */
import {
  bytesFor,
  bytesToValue,
  sameBytes,
  valueToBytes,
} from "../../../firmware-protocol/codec/bytes.js";
import { type Answer, Capability, type Path } from "../../../firmware-protocol/codec/messages.js";
import { badReply } from "../../../hal/link/session.js";
import type { Run } from "../../methods/logic/diagnose.js";
import type { UnitPort } from "../unit.js";

/** What a request holds beside its patterns. */
const HEADER_BYTES = 32;

export function takesPatterns(port: UnitPort): boolean {
  return port.info.capabilities.includes(Capability.PATTERNS) && patternsPerRequest(port) > 0;
}

export function patternsPerRequest({ requestBytes, info }: UnitPort): number {
  const size = bytesFor(info.logic?.inputs ?? 0);
  return size > 0 ? Math.floor((requestBytes - HEADER_BYTES) / size) : 0;
}

export async function readSignatures(
  port: UnitPort,
  bits: number,
  path: Path,
  run: Run,
): Promise<bigint[]> {
  const { intervals, patternsPerInterval, stored } = run;
  if (!stored) {
    const asked = { path, seed: valueToBytes(run.seed, bits), intervals, patternsPerInterval };
    return signaturesIn(await port.request("runSignature", asked), bits, asked);
  }
  // Each request takes the MISR on from where the one before left it.
  let signature = run.seed;
  for (let first = 0, fit = patternsPerRequest(port); first < stored.length; first += fit) {
    const patterns = stored.slice(first, first + fit);
    const asked = { path, seed: valueToBytes(signature, bits) };
    const result = await port.request("runPatterns", {
      ...asked,
      patterns: Buffer.concat(patterns),
    });
    const shape = { intervals: 1, patternsPerInterval: patterns.length };
    [signature] = signaturesIn(result, bits, { ...asked, ...shape });
  }
  return [signature];
}

/** Accepts only the whole of the run that was asked for. */
function signaturesIn(
  result: Answer<"runSignature">,
  bits: number,
  asked: Omit<Run, "seed"> & { path: Path; seed: Uint8Array },
): bigint[] {
  const { path, seed, intervals, patternsPerInterval } = asked;
  const size = bytesFor(bits);
  if (result.path !== path || !sameBytes(result.seed, seed)) {
    throw badReply("it gave the signature of another run");
  }
  if (
    result.patterns !== intervals * patternsPerInterval ||
    result.signatures.length !== intervals * size
  ) {
    throw badReply("it gave signatures for only part of a run");
  }
  return Array.from({ length: intervals }, (_, i) =>
    bytesToValue(result.signatures.subarray(i * size, (i + 1) * size)),
  );
}
