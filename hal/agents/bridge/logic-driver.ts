/** Drives `fb_logic`. */
import { bytesFor, crc32, packUint32 } from "../../../firmware-protocol/codec/bytes.js";
import {
  Capability,
  type Path,
  type ReplyInit,
  type Request,
  type RequestBody,
  SteeringMode,
  type UnitInfoInit,
} from "../../../firmware-protocol/codec/messages.js";
import { DONE, REPLY_BYTES } from "../answers.js";
import {
  checkRun,
  checkSignatureRun,
  checkSteering,
  countPatterns,
  type LogicLimits,
} from "../logic-arguments.js";
import type { Access } from "./bus.js";
import { type Core, demandClocks, expectOfCore, Register, type Table } from "./core.js";
import type { Driver } from "./driver.js";

const NEXT_STEERING = 0x23;
const SEED = 0x28;
const STEERING = 0x32;
const SIGNATURES: Table = { first: 0x100, valueStride: 1, partStride: 0x40 };
const PATTERNS: Table = { first: 0x8000, valueStride: 0x80, partStride: 1 };
/** Each entry is two values: its care bits, and its value. */
const TCAM: Table = { first: 0x10000, valueStride: 0x80, partStride: 1 };
const Command = { runRandom: 1, runStored: 2, steer: 3 } as const;
/** A test gets every other clock from an application that leaves none free. */
const CLOCKS_PER_PATTERN = 2;

interface Run {
  path: Path;
  seed: Uint8Array;
  intervals: number;
  patternsPerInterval: number;
}

export class LogicDriver implements Driver {
  private readonly limits: LogicLimits;
  private readonly storedPatterns: number;

  constructor(
    private readonly core: Core,
    private readonly shape: number[],
  ) {
    const [inputs, , signatureBits, twin, tcamEntries, intervals, storedPatterns] = shape;
    expectOfCore(inputs >= 1 && inputs <= 32 * PATTERNS.valueStride && storedPatterns <= 256);
    expectOfCore(signatureBits >= 16 && signatureBits <= 64 && tcamEntries <= (twin ? 256 : 0));
    expectOfCore(intervals >= 1 && intervals <= SIGNATURES.partStride);
    const maxIntervals = Math.min(intervals, Math.floor(REPLY_BYTES / bytesFor(signatureBits)));
    this.limits = { inputs, signatureBits, twin: twin !== 0, tcamEntries, maxIntervals };
    this.storedPatterns = storedPatterns;
  }

  describe(): UnitInfoInit {
    const { inputs, signatureBits, twin, tcamEntries, maxIntervals } = this.limits;
    const capabilities = [Capability.SIGNATURE];
    if (twin) capabilities.push(Capability.TWIN);
    if (tcamEntries > 0) capabilities.push(Capability.TCAM);
    if (this.storedPatterns > 0) capabilities.push(Capability.PATTERNS);
    const signatureAt = (first: number): Uint8Array =>
      packUint32(this.shape.slice(first, first + 2)).subarray(0, bytesFor(signatureBits));
    const reference = signatureAt(10);
    const logic = {
      inputs,
      outputs: this.shape[1],
      signatureBits,
      tcamEntries,
      maxIntervals,
      polynomial: signatureAt(8),
      referenceSignature: reference.some((byte) => byte !== 0) ? reference : undefined,
    };
    return { kind: "logic", capabilities, logic };
  }

  handle(request: Request): Promise<ReplyInit> | undefined {
    if (request.runSignature) return this.runSignature(request, request.runSignature);
    if (request.runPatterns && this.storedPatterns > 0)
      return this.runPatterns(request.runPatterns);
    if (!this.limits.twin) return undefined;
    if (request.setSteering) return this.setSteering(request.setSteering);
    return request.readSteering ? this.readSteering() : undefined;
  }

  private async runSignature(request: Request, run: Run): Promise<ReplyInit> {
    checkSignatureRun(this.limits, run);
    demandClocks(request, run.intervals * run.patternsPerInterval * CLOCKS_PER_PATTERN);
    await this.core.begin();
    const { patterns, signatures } = await this.run(Command.runRandom, run);
    return { signatureResult: { path: run.path, seed: run.seed, patterns, signatures } };
  }

  /** As many at a time as the core holds. Each batch starts from the signature of the one before. */
  private async runPatterns(asked: RequestBody<"runPatterns">): Promise<ReplyInit> {
    const { path, seed } = asked;
    checkRun(this.limits, asked);
    countPatterns(this.limits, asked.patterns);
    const rows = this.rowsOf(asked.patterns);
    const result = { path, seed, patterns: 0, signatures: seed };
    await this.core.begin();
    while (rows.length > 0) {
      const batch = rows.splice(0, this.storedPatterns);
      await this.core.bus.transfer(this.writingRows(PATTERNS, batch));
      const run = {
        path,
        seed: result.signatures,
        intervals: 1,
        patternsPerInterval: batch.length,
      };
      const { patterns, signatures } = await this.run(Command.runStored, run);
      result.patterns += patterns;
      result.signatures = signatures;
    }
    return { signatureResult: result };
  }

  private async run(
    command: number,
    { path, seed, intervals, patternsPerInterval }: Run,
  ): Promise<{ patterns: number; signatures: Uint8Array }> {
    const { core } = this;
    await core.bus.transfer([
      ...core.writingWords(Register.arguments, [path, intervals, patternsPerInterval]),
      ...core.writingBytes(SEED, seed),
    ]);
    // A pattern that matches the TCAM is applied again, on the twin.
    await core.run(command, 2 * intervals * patternsPerInterval * CLOCKS_PER_PATTERN);
    const [patterns] = await core.read(Register.results);
    const signatures = await core.readTable(SIGNATURES, intervals, seed.length);
    return { patterns, signatures: Buffer.concat(signatures) };
  }

  private async readSteering(): Promise<ReplyInit> {
    const { core, limits } = this;
    const [mode, entries] = await core.read(STEERING, 2);
    expectOfCore(entries <= limits.tcamEntries);
    const rows = await core.readTable(TCAM, 2 * entries, bytesFor(limits.inputs));
    return { steering: { mode, entries, entriesCrc: crc32(Buffer.concat(rows)) } };
  }

  private async setSteering(asked: RequestBody<"setSteering">): Promise<ReplyInit> {
    const { core } = this;
    const count = checkSteering(this.limits, asked);
    await core.begin();
    const [modeInForce]: SteeringMode[] = await core.read(STEERING);
    // While entries in force are replaced, the twin does all the work.
    if (asked.mode === SteeringMode.STEER_TCAM && modeInForce === SteeringMode.STEER_TCAM) {
      await this.steer(SteeringMode.STEER_TWIN, 0);
    }
    await core.bus.transfer(this.writingRows(TCAM, this.rowsOf(asked.entries)));
    await this.steer(asked.mode, count);
    return DONE;
  }

  private async steer(mode: SteeringMode, entries: number): Promise<void> {
    await this.core.bus.transfer(this.core.writingWords(NEXT_STEERING, [mode, entries]));
    await this.core.run(Command.steer);
  }

  private rowsOf(values: Uint8Array): Uint8Array[] {
    const size = bytesFor(this.limits.inputs);
    const length = values.length / size;
    return Array.from({ length }, (_, i) => values.subarray(i * size, (i + 1) * size));
  }

  private writingRows({ first, valueStride }: Table, rows: readonly Uint8Array[]): Access[] {
    return rows.flatMap((row, i) => this.core.writingBytes(first + i * valueStride, row));
  }
}
