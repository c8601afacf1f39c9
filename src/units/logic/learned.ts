/** Golden signatures from a board that is known to be good, for a block that has no netlist. */
import { createHash } from "node:crypto";
import { bytesFor, bytesToValue } from "../../../firmware-protocol/codec/bytes.js";
import { Path } from "../../../firmware-protocol/codec/messages.js";
import { REFERENCE_RUN, type Register } from "../../../firmware-protocol/codec/signature-layout.js";
import { integer, list, mapping, scalar } from "../../config/fields.js";
import { Section } from "../../config/section.js";
import { cornerParts } from "../../methods/logic/corners.js";
import type { Run } from "../../methods/logic/diagnose.js";
import { fromSeed, PART } from "../../methods/logic/top-up.js";
import { type Random, randomBelow, randomNonzero } from "../../methods/random.js";
import type { UnitPort } from "../unit.js";
import type { Golden, LogicInfo } from "./golden.js";
import { readSignatures, takesPatterns } from "./signatures.js";
import { hex, hexadecimal, type LogicSpec } from "./spec.js";
import { readMode } from "./steering.js";

const LEARN_AGAIN = 'Remove the file, and run "fieldbist learn" with a good board of this build.';

const fileSchema = mapping({
  format: scalar("1 or 2, or use the later fieldbist that wrote this file", (text) =>
    ["1", "2"].includes(text) ? Number(text) : undefined,
  ),
  inputs: integer(0, 1e6),
  outputs: integer(1, 1e6),
  signatureBits: integer(16, 64),
  polynomial: hexadecimal,
  patterns: integer(32, 65_536),
  /** What the good board gave for the protocol's reference run. */
  reference: hexadecimal,
  runs: list(mapping({ seed: hexadecimal, signature: hexadecimal })).min(2, LEARN_AGAIN),
  /** Since format 2: 32 patterns each, and what they leave in an empty MISR. */
  corners: list(
    mapping({
      patterns: scalar("patterns in hexadecimal", (text) =>
        /^[\da-f]+$/i.test(text) ? Buffer.from(text, "hex") : undefined,
      ),
      signature: hexadecimal,
    }),
  ).default([]),
});

export class LearnedGolden implements Golden {
  readonly circuit = undefined;
  readonly digest: string;
  /** Corner patterns, part by part. */
  readonly parts: Uint8Array[][];
  private readonly register: Register;
  private readonly file: Section;
  private readonly content: ReturnType<typeof fileSchema.parse>;
  private at: number;

  constructor({ section, register, patterns }: LogicSpec, path: string, random: Random) {
    const missing = 'Write it with "fieldbist learn".';
    this.file = Section.read(path, section.at("learned").place, missing);
    const content = (this.content = this.file.parse(fileSchema));
    const wanted = { signatureBits: register.bits, polynomial: register.polynomial, patterns };
    for (const [key, value] of Object.entries(wanted))
      if (content[key as keyof typeof wanted] !== value)
        throw this.file.at(key).error(`The board file has another ${key}.`, LEARN_AGAIN);
    const size = bytesFor(content.inputs);
    this.register = register;
    this.parts = content.corners.map(({ patterns: bytes }, part) => {
      if (bytes.length !== PART * size)
        throw this.file
          .at("corners", part)
          .error(`These are not ${PART} patterns of ${size} bytes.`, LEARN_AGAIN);
      return Array.from({ length: PART }, (_, i) => bytes.subarray(size * i, size * (i + 1)));
    });
    const identity = [content.inputs, content.outputs, content.reference].join();
    this.digest = `learned-${createHash("sha256").update(identity).digest("hex").slice(0, 16)}`;
    this.at = randomBelow(random, content.runs.length);
  }

  freshSeed(): bigint {
    return this.content.runs[this.at++ % this.content.runs.length].seed;
  }

  knows(seed: bigint): boolean {
    return this.content.runs.some((run) => run.seed === seed);
  }

  /** `stored` is one of `parts`. */
  expected({ seed, stored }: Run): Promise<bigint[]> {
    if (stored) {
      const { signature } = this.content.corners[this.parts.findIndex((part) => part === stored)];
      return Promise.resolve([fromSeed(this.register, signature, seed, PART)]);
    }
    const runs = this.content.runs.filter((run) => run.seed === seed);
    return Promise.resolve(runs.map(({ signature }) => signature));
  }

  requireSameBlock({ inputs, outputs, referenceSignature }: LogicInfo): Promise<void> {
    const { content, file } = this;
    const sameFunction =
      referenceSignature.length === 0 || bytesToValue(referenceSignature) === content.reference;
    if (inputs === content.inputs && outputs === content.outputs && sameFunction)
      return Promise.resolve();
    const problem = "These signatures were learned from another block than the board has.";
    return Promise.reject(file.at("reference").error(problem, LEARN_AGAIN));
  }
}

/** The text of the file, or the reason why this board is not to be learned from. */
export async function learnFrom(
  port: UnitPort,
  { register, patterns, twin }: LogicSpec,
  seeds: number,
  random: Random,
): Promise<{ text: string } | { doubt: string }> {
  const { inputs, outputs, referenceSignature } = port.info.logic as LogicInfo;
  if (twin && (await readMode(port)) !== "primary") return { doubt: "a repair is in force" };
  const paths = [Path.PATH_PRIMARY, twin ? Path.PATH_TWIN : Path.PATH_PRIMARY, Path.PATH_STEERED];
  const wanted = new Set<bigint>();
  while (wanted.size < seeds) wanted.add(randomNonzero(random, register.bits));
  const parts = takesPatterns(port) ? cornerParts(inputs, random) : [];
  const runs: Run[] = [
    ...[REFERENCE_RUN, ...[...wanted].map((seed) => ({ seed, patterns }))].map((run) => ({
      seed: run.seed,
      intervals: 1,
      patternsPerInterval: run.patterns,
    })),
    ...parts.map((stored) => ({ seed: 0n, intervals: 1, patternsPerInterval: PART, stored })),
  ];
  const signatures: bigint[] = [];
  for (const run of runs) {
    const answers = new Set<bigint>();
    for (const path of paths)
      answers.add((await readSignatures(port, register.bits, path, run))[0]);
    const which = run.stored ? "corner patterns" : `seed ${hex(run.seed)}`;
    if (answers.size > 1) return { doubt: `its copies or its runs disagree for ${which}` };
    signatures.push(...answers);
  }
  const [reference, ...learned] = signatures.splice(0, 1 + seeds);
  if (referenceSignature.length > 0 && bytesToValue(referenceSignature) !== reference)
    return { doubt: "it does not give the reference signature that it was built with" };
  if (new Set(learned).size === 1) return { doubt: "it gives the same signature for every seed" };
  const content = {
    ...{ format: 2, inputs, outputs, signatureBits: register.bits },
    ...{ polynomial: hex(register.polynomial), patterns, reference: hex(reference) },
    runs: [...wanted].map((seed, i) => ({ seed: hex(seed), signature: hex(learned[i]) })),
    corners: parts.map((part, i) => ({
      patterns: Buffer.concat(part).toString("hex"),
      signature: hex(signatures[i]),
    })),
  };
  return { text: `${JSON.stringify(content, undefined, 2)}\n` };
}
