/**
 * A fabric that is held for tests which replace its design. The board keeps the design and its state, and puts
 * them back when the hold is released or its lease runs out, so a host that dies leaves nothing behind.
 */
import {
  bytesFor,
  packSet,
  packUint32,
  packValues,
  unpackValues,
} from "../../../firmware-protocol/codec/bytes.js";
import { CELLS, type FabricLayout, Mode } from "../../../firmware-protocol/codec/fabric-layout.js";
import { encodeRecords, recordBytes } from "../../../firmware-protocol/codec/frame-records.js";
import {
  copyBytes,
  encodeRepeats,
  FILL_BYTES,
} from "../../../firmware-protocol/codec/load-records.js";
import {
  type Answer,
  type Arguments,
  Capability,
  Clocking,
  FillMode,
} from "../../../firmware-protocol/codec/messages.js";
import { badReply } from "../../../hal/link/session.js";
import { type Form, planLoading } from "../../methods/diagnosis/loading.js";
import { cellIn, setCell } from "../../methods/fabric/image.js";
import { range } from "../../methods/lists.js";
import { leaseMsOn } from "../lease.js";
import type { Compute, Services, UnitPort } from "../unit.js";

export interface Stimulus {
  clocking: Clocking;
  /** Pads, and for each cycle a level for each of them. */
  inputs: readonly number[];
  vectors: readonly ArrayLike<number>[];
  /** Points. */
  outputs: readonly number[];
  padsFirst?: boolean;
}

const LEASE_MS = 5000;
/** Each piece renews the lease. */
const PIECE_BYTES = 2048;

/** Fastest first. */
const FILL_MODES = [
  [Capability.BLOCK_SLICED, FillMode.FILL_SLICED],
  [Capability.SUBFRAME_MULTIPLEX, FillMode.FILL_MULTIPLEX],
  [Capability.SUBFRAME_REPEAT, FillMode.FILL_REPEAT],
] as const;

function piecesOf(bytes: Uint8Array, recordSize: number): Uint8Array[] {
  const size = recordSize * Math.floor(PIECE_BYTES / recordSize);
  return range(Math.ceil(bytes.length / size)).map((i) => bytes.subarray(i * size, (i + 1) * size));
}

export class Bench {
  /** What has been done so far, and how long the configuration port says that it took. */
  readonly tally = { configurations: 0, cycles: 0, nanoseconds: 0 };
  private held = false;
  /** Undefined while the fabric has its design, or one that has been patched. */
  private loaded: Uint8Array | undefined;

  constructor(
    private readonly port: UnitPort,
    private readonly layout: FabricLayout,
    private readonly services: Pick<Services, "compute">,
  ) {}

  has(capability: Capability): boolean {
    return this.port.info.capabilities.includes(capability);
  }

  /** The design runs meanwhile, since a long computation would outlast the lease. */
  readonly compute: Compute = async (task, ...args) => {
    await this.release();
    return this.services.compute(task, ...args);
  };

  /** Releases the fabric however `work` ends. */
  async during<Result>(work: () => Promise<Result>): Promise<Result> {
    try {
      const result = await work();
      await this.release();
      return result;
    } catch (error) {
      // If this fails too, the lease sees to it.
      await this.release().catch(() => undefined);
      throw error;
    }
  }

  async release(): Promise<void> {
    if (!this.held) return;
    [this.held, this.loaded] = [false, undefined];
    await this.port.request("setHold", { leaseMs: 0 });
  }

  async load(image: Uint8Array): Promise<void> {
    const { layout, loaded } = this;
    const fillMode = FILL_MODES.find(([capability]) => this.has(capability))?.[1];
    const forms: Form[] = [
      ...(fillMode ? ["fills" as const] : []),
      ...(this.has(Capability.MULTIFRAME) ? ["copies" as const] : []),
      "frames",
    ];
    const before = loaded?.slice() ?? new Uint8Array(layout.imageBytes);
    for (let cell = 0; loaded && cell < layout.tiles * CELLS; cell++) {
      // A RAM no longer holds what was written to it.
      const { mode } = cellIn(layout, loaded, cell);
      if (mode & Mode.ram)
        setCell(layout, before, cell, { lut: cellIn(layout, image, cell).lut ^ 0xffff, mode });
    }
    const { frames, copies, fills } = planLoading(layout, before, image, forms);
    const parts = [
      ...piecesOf(encodeRecords(layout, frames), recordBytes(layout)).map((piece) => ({
        frames: piece,
      })),
      ...piecesOf(encodeRepeats(copies), copyBytes(layout)).map((piece) => ({ copies: piece })),
      ...piecesOf(encodeRepeats(fills), FILL_BYTES).map((piece) => ({ fills: piece, fillMode })),
    ];
    await this.send(loaded ? parts : [{ clear: true }, ...parts]);
    this.loaded = image.slice();
    this.tally.configurations++;
  }

  /** Changes single bits of whatever the fabric holds: twice each one's place in the image, plus its value. */
  async patch(writes: readonly number[]): Promise<void> {
    await this.send(piecesOf(packUint32(writes), 4).map((bits) => ({ bits })));
    this.loaded = undefined;
  }

  /** From a reset. Gives the levels of the outputs in each cycle from `first` on. */
  async responses(stimulus: Stimulus, first = 0): Promise<Uint8Array[]> {
    const { vectors, outputs } = stimulus;
    const atOnce = Math.floor(this.port.replyBytes / bytesFor(outputs.length));
    const rising = outputs.toSorted((a, b) => a - b);
    const places = new Map(rising.map((point, i) => [point, i]));
    const responses: Uint8Array[] = [];
    for (let from = 0; from < vectors.length;) {
      const to = Math.min(vectors.length, Math.max(from, first) + atOnce);
      const result = await this.run(
        { ...stimulus, vectors: vectors.slice(from, to) },
        from === 0,
        0,
        Math.max(0, to - Math.max(from, first)),
      );
      responses.push(...unpackValues(result.responses, outputs.length));
      from = to;
    }
    return responses.map((levels) =>
      Uint8Array.from(outputs, (point) => levels[places.get(point) as number]),
    );
  }

  /** From a reset: the CRC of the seed and all responses, with the outputs in rising order. */
  async checksum(stimulus: Stimulus, seed: number): Promise<number> {
    return (await this.run(stimulus, true, seed, 0)).crc;
  }

  /** Reads flip-flops, given in rising order, as they are or after a reset. */
  async read(cells: readonly number[], reset = false): Promise<number[]> {
    const [levels, atOnce]: [number[], number] = [[], 8 * this.port.replyBytes];
    for (let first = 0; first < cells.length; first += atOnce) {
      const outputs = cells.slice(first, first + atOnce);
      const { responses } = await this.run(
        { clocking: Clocking.CLOCK_NONE, inputs: [], vectors: [[]], outputs },
        reset,
        0,
        1,
      );
      levels.push(...unpackValues(responses, outputs.length)[0]);
    }
    return levels;
  }

  /** In nanoamperes. */
  async current(): Promise<number> {
    const { nanoamperes } = await this.port.request("readCurrent", {});
    if (nanoamperes === 0) throw badReply("its current sensor reads nothing");
    return nanoamperes;
  }

  private async run(
    { clocking, inputs, vectors, outputs, padsFirst }: Stimulus,
    reset: boolean,
    seed: number,
    captureCount: number,
  ): Promise<Answer<"runVectors">> {
    const order = [...inputs.keys()].sort((a, b) => inputs[a] - inputs[b]);
    const cycles = vectors.length;
    const result = await this.port.request("runVectors", {
      ...{ seed, clocking, reset, cycles, padsFirst, captureCount },
      inputs: packSet(inputs),
      vectors: packValues(vectors.map((levels) => order.map((i) => levels[i]))),
      outputs: packSet(outputs),
    });
    if (
      result.cycles !== cycles ||
      result.responses.length !== captureCount * bytesFor(outputs.length)
    )
      throw badReply("it ran or reported only some of the vectors");
    this.tally.cycles += cycles;
    return result;
  }

  private async send(parts: readonly Arguments<"load">[]): Promise<void> {
    if (!this.held) {
      this.held = true;
      const leaseMs = leaseMsOn(this.port, LEASE_MS);
      const { held } = await this.port.request("setHold", { leaseMs, take: true });
      if (!held) throw badReply("it would not hold the fabric");
    }
    for (const part of parts)
      this.tally.nanoseconds += (await this.port.request("load", part)).nanoseconds;
  }
}
