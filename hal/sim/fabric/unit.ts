import {
  crc32,
  packValues,
  seededCrc,
  unpackUint16,
} from "../../../firmware-protocol/codec/bytes.js";
import {
  CELLS,
  FabricLayout,
  type FabricShape,
} from "../../../firmware-protocol/codec/fabric-layout.js";
import {
  type FrameRecord,
  MAX_COUNTER_BITS,
  MAX_TRIAL_SESSIONS,
} from "../../../firmware-protocol/codec/frame-records.js";
import {
  Capability,
  type ReplyInit,
  type Request,
  type RequestBody,
  type UnitInfoInit,
} from "../../../firmware-protocol/codec/messages.js";
import { checkFrameRange, columnsOf, movesOf, recordsOf } from "../../agents/fabric-arguments.js";
import { demand, demandTime, DONE, type Random, REPLY_BYTES, type SimUnit } from "../unit.js";
import { Bench, BENCH_CAPABILITIES } from "./bench.js";
import { Fabric, type FabricFault } from "./fabric.js";
import { SILICON } from "./silicon.js";
import { FabricWorkload, type WiredDesign } from "./workload.js";

const MAX_LABEL_BYTES = 65_536;
export class SimFabric implements SimUnit {
  readonly workload: FabricWorkload;
  private readonly layout: FabricLayout;
  readonly fabric: Fabric;
  silicon = SILICON;
  /** Undefined until the first commit. */
  private label: Uint8Array | undefined;

  /** While the fabric is held. */
  private bench: Bench | undefined;

  constructor(
    shape: FabricShape,
    design: WiredDesign,
    private readonly random: Random,
  ) {
    this.layout = new FabricLayout(shape);
    this.fabric = new Fabric(this.layout, design.pads.outputs);
    this.workload = new FabricWorkload(this.fabric, design, random);
  }

  inject(fault: FabricFault): void {
    this.fabric.inject(fault);
  }

  describe(): UnitInfoInit {
    const { rows, columns, tracks } = this.layout;
    return {
      kind: "fabric",
      capabilities: [
        Capability.TRIAL,
        Capability.CONFIGURE,
        Capability.READBACK,
        Capability.BIST,
        ...BENCH_CAPABILITIES,
      ],
      fabric: {
        rows,
        columns,
        tracks,
        maxLabelBytes: MAX_LABEL_BYTES,
        timing: this.silicon.timing,
        supply: this.silicon.stated,
      },
    };
  }

  handle(request: Request): ReplyInit | undefined {
    const { bench } = this;
    if (request.setHold) return this.setHold(request.setHold);
    if (request.load ?? request.runVectors ?? request.readCurrent) {
      demand(bench, "the fabric is not held");
      return bench.handle(request);
    }
    if (request.runBist ?? request.runTrial ?? request.commit ?? request.writeFrames)
      demand(!bench, "the fabric is held");
    if (request.runBist) return this.runBist(request, request.runBist);
    if (request.runTrial) return this.runTrial(request, request.runTrial);
    if (request.commit) return this.commit(request.commit);
    if (request.readChecksums) return this.readChecksums(request.readChecksums);
    if (request.readFrames) return this.readFrames(request.readFrames);
    if (request.readLabel) return this.readLabel(request.readLabel.offset);
    if (!request.writeFrames) return undefined;
    this.write(recordsOf(this.layout, request.writeFrames.frames));
    return DONE;
  }

  elapse(ms: number): void {
    if (this.bench?.hasLapsedAfter(ms)) this.release();
  }

  reboot(): void {
    this.release();
    this.fabric.configuration.clear();
    this.label = undefined;
    this.workload.running = false;
  }

  private setHold({ leaseMs, take }: RequestBody<"setHold">): ReplyInit {
    if (leaseMs === 0) this.release();
    else if (take) this.bench ??= new Bench(this.fabric, this.silicon, this.random);
    this.bench?.lease(leaseMs);
    this.workload.held = this.bench !== undefined;
    return { hold: { held: this.workload.held } };
  }

  private release(): void {
    this.bench?.restore();
    [this.bench, this.workload.held] = [undefined, false];
  }

  private write(records: readonly FrameRecord[]): void {
    for (const { column, frame, data } of records)
      this.fabric.configuration.writeFrame(column, frame, data);
  }

  private runBist(
    request: Request,
    { frames, cycles, capture }: RequestBody<"runBist">,
  ): ReplyInit {
    const { layout, fabric } = this;
    const records = recordsOf(this.layout, frames);
    const columns = capture ? columnsOf(this.layout, capture, layout.rows) : [];
    demandTime(request, cycles);
    this.write(records);
    fabric.reset("test");
    fabric.clock("test", cycles);
    const flipFlops = new Uint8Array(columns.length * layout.rows).map((_, i) => {
      const tile = layout.tileAt({
        row: i % layout.rows,
        column: columns[Math.floor(i / layout.rows)],
      });
      let bits = 0;
      for (let cell = 0; cell < CELLS; cell++)
        bits |= fabric.readFlipFlop(tile * CELLS + cell) << cell;
      return bits;
    });
    return { bistResult: { cycles, flipFlops } };
  }

  /** The user's clock stands still from the first read to the last write. */
  private commit({ frames, moves, label }: RequestBody<"commit">): ReplyInit {
    const { fabric, workload } = this;
    const records = recordsOf(this.layout, frames);
    const pairs = movesOf(this.layout, moves);
    demand(label.length <= MAX_LABEL_BYTES, "the label is too long");
    const values = pairs.map(({ from }) => fabric.readFlipFlop(from));
    this.write(records);
    if (!workload.running) workload.restart();
    for (const [i, { to }] of pairs.entries()) fabric.writeFlipFlop(to, values[i]);
    this.label = Uint8Array.from(label);
    workload.running = true;
    return DONE;
  }

  /** The design stands still, and nothing outside sees its pads. */
  private runTrial(request: Request, trial: RequestBody<"runTrial">): ReplyInit {
    const { layout, fabric } = this;
    const [inputs, outputs] = [trial.inputs, trial.outputs].map(unpackUint16);
    const sessions = trial.sessions.map((session) => ({
      ...session,
      records: recordsOf(this.layout, session.frames),
    }));
    const exists = (point: number): boolean => point < layout.tiles * CELLS + layout.pads;
    demand(
      (trial.inputs.length | trial.outputs.length) % 2 === 0 &&
        [...inputs, ...outputs].every(exists),
      "no such point",
    );
    demand(
      sessions.length > 0 && sessions.length <= MAX_TRIAL_SESSIONS,
      "it takes 1 to 32 sessions",
    );
    demand(
      trial.sessions.every(
        ({ bits, counterBits }) =>
          bits <= MAX_COUNTER_BITS &&
          counterBits.length === inputs.length &&
          counterBits.every((bit) => bit < bits),
      ),
      "a counter is malformed",
    );
    const vectors = sessions.reduce((sum, { bits }) => sum + 2 ** bits, 0);
    demandTime(request, vectors);
    const restore = fabric.checkpoint();
    const crcs = sessions.map(({ records, bits, counterBits }) => {
      this.write(records);
      const scan = fabric.scanner(inputs, outputs);
      const responses = Array.from({ length: 2 ** bits }, (_, count) =>
        scan(counterBits.map((bit) => (count >> bit) & 1)),
      );
      return seededCrc(trial.seed, packValues(responses));
    });
    restore();
    return { trialResult: { vectors, crcs } };
  }

  private readChecksums(range: RequestBody<"readChecksums">): ReplyInit {
    const { image } = this.fabric.configuration;
    const crcs = columnsOf(this.layout, range, 4).map((column) =>
      crc32(this.layout.columnOf(image, column)),
    );
    return { checksums: { crcs } };
  }

  private readFrames({ column, first, count }: RequestBody<"readFrames">): ReplyInit {
    const { frameBytes } = this.layout;
    checkFrameRange(this.layout, { column, first, count });
    const frames = this.layout.columnOf(this.fabric.configuration.image, column);
    return {
      frameData: { data: frames.subarray(first * frameBytes, (first + count) * frameBytes) },
    };
  }

  private readLabel(offset: number): ReplyInit {
    const data = this.label?.subarray(offset, offset + REPLY_BYTES);
    return { label: { configured: this.label !== undefined, length: this.label?.length, data } };
  }
}
