import {
  bytesFor,
  crc32,
  getBit,
  packValues,
  valueToBytes,
} from "../../../firmware-protocol/codec/bytes.js";
import {
  Capability,
  Path,
  type ReplyInit,
  type Request,
  type RequestBody,
  SteeringMode,
  type UnitInfoInit,
} from "../../../firmware-protocol/codec/messages.js";
import { REFERENCE_RUN, type Register } from "../../../firmware-protocol/codec/signature-layout.js";
import {
  checkPath,
  checkRun,
  checkSignatureRun,
  checkSteering,
  countPatterns,
  type LogicLimits,
} from "../../agents/logic-arguments.js";
import type { SimNetlist } from "../gate-network.js";
import { demand, demandTime, DONE, type Random, REPLY_BYTES, type SimUnit } from "../unit.js";
import { Datapath, type LogicFault } from "./datapath.js";
import { ShiftRegister } from "./shift-register.js";
import { LogicWorkload } from "./workload.js";

export interface LogicHardware {
  netlist: SimNetlist;
  register: Register;
  twin: boolean;
  tcamEntries: number;
  atSpeed?: boolean;
}

const MAX_INTERVALS = 64;

export class SimLogic implements SimUnit {
  readonly workload: LogicWorkload;
  private readonly datapath: Datapath;
  private readonly limits: LogicLimits;
  private readonly lfsr: ShiftRegister;
  private readonly misr: ShiftRegister;
  private readonly referenceSignature: Uint8Array;

  constructor(
    private readonly hardware: LogicHardware,
    random: Random,
  ) {
    const { netlist, register } = hardware;
    this.datapath = new Datapath(netlist);
    this.limits = {
      inputs: this.datapath.operands.length,
      signatureBits: register.bits,
      twin: hardware.twin,
      tcamEntries: hardware.tcamEntries,
      maxIntervals: MAX_INTERVALS,
    };
    this.workload = new LogicWorkload(this.datapath, netlist, random);
    this.lfsr = new ShiftRegister(register, this.datapath.operands.length);
    this.misr = new ShiftRegister(register, this.datapath.results.length);
    // Taken before any fault exists, as a build would bake it into the firmware.
    this.lfsr.load(valueToBytes(REFERENCE_RUN.seed, register.bits));
    this.referenceSignature = this.runInterval(Path.PATH_PRIMARY, REFERENCE_RUN.patterns);
  }

  inject(fault: LogicFault): void {
    const isFlipFlop = this.hardware.netlist.latches.some(({ output }) => output === fault.net);
    if (isFlipFlop) this.workload.flipFlops.inject(fault);
    else this.datapath.inject(fault);
  }

  describe(): UnitInfoInit {
    const { register, twin, tcamEntries, atSpeed } = this.hardware;
    return {
      kind: "logic",
      capabilities: [
        Capability.SIGNATURE,
        Capability.PATTERNS,
        ...(atSpeed ? [Capability.AT_SPEED] : []),
        ...(twin ? [Capability.TWIN] : []),
        ...(tcamEntries > 0 ? [Capability.TCAM] : []),
      ],
      logic: {
        inputs: this.datapath.operands.length,
        outputs: this.datapath.results.length,
        signatureBits: register.bits,
        polynomial: valueToBytes(register.polynomial, register.bits),
        tcamEntries,
        maxIntervals: MAX_INTERVALS,
        referenceSignature: this.referenceSignature,
      },
    };
  }

  handle(request: Request): ReplyInit | undefined {
    if (request.runSignature) return this.runSignature(request, request.runSignature);
    if (request.runPatterns) return this.runPatterns(request, request.runPatterns);
    if (request.runPairs && this.hardware.atSpeed) return this.runPairs(request, request.runPairs);
    if (!this.hardware.twin) return undefined;
    if (request.setSteering) return this.setSteering(request.setSteering);
    if (!request.readSteering) return undefined;
    const { mode, entries, entryBytes } = this.datapath;
    return { steering: { mode, entries: entries.length / entryBytes, entriesCrc: crc32(entries) } };
  }

  reboot(): void {
    this.datapath.steer(SteeringMode.STEER_PRIMARY, new Uint8Array());
  }

  private runSignature(request: Request, run: RequestBody<"runSignature">): ReplyInit {
    const { path, seed, intervals, patternsPerInterval } = run;
    checkSignatureRun(this.limits, run);
    const patterns = intervals * patternsPerInterval;
    demandTime(request, patterns);
    this.lfsr.load(seed);
    const signatures = Array.from({ length: intervals }, () =>
      this.runInterval(path, patternsPerInterval),
    );
    return { signatureResult: { path, seed, patterns, signatures: Buffer.concat(signatures) } };
  }

  private runPatterns(request: Request, run: RequestBody<"runPatterns">): ReplyInit {
    const { path, seed, patterns } = run;
    checkRun(this.limits, run);
    const count = this.countOf(request, patterns);
    this.misr.load(seed);
    this.apply(path, patterns, count, (results, clocks) => this.misr.absorb(results, clocks));
    return { signatureResult: { path, seed, patterns: count, signatures: this.misr.unload() } };
  }

  private runPairs(request: Request, { path, patterns }: RequestBody<"runPairs">): ReplyInit {
    checkPath(this.limits, path);
    const count = this.countOf(request, patterns);
    demand(count % 2 === 0, "a pair is not whole");
    demand((count / 2) * bytesFor(this.datapath.results.length) <= REPLY_BYTES, "too many pairs");
    const responses: Int32Array[] = [];
    this.apply(path, patterns, count, (results, clocks) => {
      for (let clock = 1; clock < clocks; clock += 2)
        responses.push(results.map((word) => (word >>> clock) & 1));
    });
    return { pairResult: { path, responses: packValues(responses) } };
  }

  private countOf(request: Request, patterns: Uint8Array): number {
    const count = countPatterns(this.limits, patterns);
    demandTime(request, count);
    return count;
  }

  /** One pattern a clock. */
  private apply(
    path: Path,
    patterns: Uint8Array,
    count: number,
    take: (results: Int32Array, clocks: number) => void,
  ): void {
    const { operands, results } = this.datapath;
    const size = bytesFor(operands.length);
    for (let first = 0; first < count; first += 32) {
      const clocks = Math.min(32, count - first);
      operands.fill(0);
      for (let clock = 0; clock < clocks; clock++)
        for (let input = 0; input < operands.length; input++)
          operands[input] |= getBit(patterns, 8 * size * (first + clock) + input) << clock;
      this.datapath.compute(path, true);
      take(results, clocks);
    }
  }

  private runInterval(path: Path, patterns: number): Uint8Array {
    for (let done = 0; done < patterns; done += 32) {
      this.lfsr.generate(this.datapath.operands);
      this.datapath.compute(path, true);
      this.misr.absorb(this.datapath.results);
    }
    return this.misr.unload();
  }

  private setSteering({ mode, entries }: RequestBody<"setSteering">): ReplyInit {
    checkSteering(this.limits, { mode, entries });
    this.datapath.steer(mode, entries);
    return DONE;
  }
}
