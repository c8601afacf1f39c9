/** Drives `fb_fabric`. The label is kept in the core, so it lasts exactly as long as the frames do. */
import { packUint16, packUint32, unpackUint16 } from "../../../firmware-protocol/codec/bytes.js";
import { CELLS, FabricLayout } from "../../../firmware-protocol/codec/fabric-layout.js";
import type { FrameRecord } from "../../../firmware-protocol/codec/frame-records.js";
import {
  Capability,
  type ReplyInit,
  type Request,
  type RequestBody,
  type UnitInfoInit,
} from "../../../firmware-protocol/codec/messages.js";
import { demand, DONE } from "../answers.js";
import { checkFrameRange, columnsOf, movesOf, recordsOf } from "../fabric-arguments.js";
import { type Core, demandClocks, expectOfCore, Register } from "./core.js";
import type { Driver } from "./driver.js";

const CRC = 0x30;
const CONFIGURED = 0x31;
const LABEL = 0x100;
const FLIP_FLOPS = 0x8000;
const IMAGE = 0x10000;
const TILE_STRIDE = 0x200;
const Command = { run: 1, stop: 2, reset: 3, start: 4, checksum: 5 } as const;
const MAX_CHECKSUMS = 32;
/** A test's paths are short. */
const CLOCKS_PER_TEST_CYCLE = 100;
/** With a loop in the configuration, a cycle waits several times for wires that never settle. */
const MAX_CLOCKS_PER_CYCLE = 8192;
const CLOCKS_PER_SUMMED_WORD = 17;

export class FabricDriver implements Driver {
  private readonly layout: FabricLayout;
  private readonly maxLabelBytes: number;

  constructor(
    private readonly core: Core,
    [rows, columns, tracks, maxLabelBytes]: number[],
  ) {
    expectOfCore(rows >= 2 && columns >= 2 && rows * columns <= 128);
    expectOfCore(tracks >= 1 && tracks <= 64 && maxLabelBytes <= 512);
    this.layout = new FabricLayout({ rows, columns, tracks });
    this.maxLabelBytes = maxLabelBytes;
  }

  describe(): UnitInfoInit {
    const { rows, columns, tracks } = this.layout;
    return {
      kind: "fabric",
      capabilities: [Capability.CONFIGURE, Capability.READBACK, Capability.BIST],
      fabric: { rows, columns, tracks, maxLabelBytes: this.maxLabelBytes },
    };
  }

  handle(request: Request): Promise<ReplyInit> | undefined {
    if (request.readLabel) return this.readLabel(request.readLabel.offset);
    if (request.readChecksums) return this.readChecksums(request.readChecksums);
    if (request.readFrames) return this.readFrames(request.readFrames);
    if (request.writeFrames) return this.writeFrames(request.writeFrames.frames);
    if (request.runBist) return this.runBist(request, request.runBist);
    return request.commit ? this.commit(request.commit) : undefined;
  }

  private async readLabel(offset: number): Promise<ReplyInit> {
    const { core } = this;
    await core.begin();
    const [configured, length] = await core.read(CONFIGURED, 2);
    expectOfCore(length <= this.maxLabelBytes);
    const label = packUint32(await core.read(LABEL, Math.ceil(length / 4)));
    const data = label.subarray(offset, length);
    return { label: { configured: configured !== 0, length, data } };
  }

  private async readChecksums(range: RequestBody<"readChecksums">): Promise<ReplyInit> {
    const { core, layout } = this;
    const columns = columnsOf(layout, range, 4);
    demand(columns.length <= MAX_CHECKSUMS, "too many columns");
    await core.begin();
    const crcs: number[] = [];
    for (const column of columns) {
      const words = layout.rows * layout.framesPerColumn;
      await this.run(Command.checksum, column, words * CLOCKS_PER_SUMMED_WORD);
      crcs.push(...(await core.read(CRC)));
    }
    return { checksums: { crcs } };
  }

  private async readFrames(asked: RequestBody<"readFrames">): Promise<ReplyInit> {
    const { core, layout } = this;
    checkFrameRange(layout, asked);
    const reads = Array.from({ length: asked.count * layout.rows }, (_, i) => {
      const frame = asked.first + Math.floor(i / layout.rows);
      return core.reading(this.registerOf(i % layout.rows, asked.column, frame));
    });
    await core.begin();
    return { frameData: { data: packUint16(await core.bus.transfer(reads)) } };
  }

  private async writeFrames(frames: Uint8Array): Promise<ReplyInit> {
    const records = recordsOf(this.layout, frames);
    await this.core.begin();
    await this.write(records);
    return DONE;
  }

  private async runBist(request: Request, test: RequestBody<"runBist">): Promise<ReplyInit> {
    const { layout } = this;
    const { cycles, capture } = test;
    const records = recordsOf(layout, test.frames);
    const columns = capture ? columnsOf(layout, capture, layout.rows) : [];
    demandClocks(request, cycles * CLOCKS_PER_TEST_CYCLE);
    await this.core.begin();
    await this.write(records);
    await this.run(Command.run, cycles, cycles * MAX_CLOCKS_PER_CYCLE);

    const tiles = columns.flatMap((column) =>
      Array.from({ length: layout.rows }, (_, row) => layout.tileAt({ row, column })),
    );
    const cells = tiles.flatMap((tile) =>
      Array.from({ length: CELLS }, (_, i) => tile * CELLS + i),
    );
    const flipFlops = new Uint8Array(tiles.length);
    for (const [i, value] of (await this.readFlipFlops(cells)).entries()) {
      flipFlops[Math.floor(i / CELLS)] |= value << (i % CELLS);
    }
    return { bistResult: { cycles, flipFlops } };
  }

  private async commit({ frames, moves, label }: RequestBody<"commit">): Promise<ReplyInit> {
    const { core, layout } = this;
    const records = recordsOf(layout, frames);
    const pairs = movesOf(layout, moves);
    demand(label.length <= this.maxLabelBytes, "the label is too long");
    await core.begin();
    const [configured] = await core.read(CONFIGURED);
    await core.run(Command.stop, MAX_CLOCKS_PER_CYCLE);
    const values = await this.readFlipFlops(pairs.map(({ from }) => from));
    await this.write(records);
    if (!configured) await core.run(Command.reset);
    await core.bus.transfer([
      ...pairs.map(({ to }, i) => core.writing(FLIP_FLOPS + to, values[i])),
      ...core.writingBytes(LABEL, label),
    ]);
    await this.run(Command.start, label.length, 0);
    return DONE;
  }

  private async write(records: readonly FrameRecord[]): Promise<void> {
    const { core } = this;
    const writes = records.flatMap(({ column, frame, data }) =>
      unpackUint16(data).map((word, row) =>
        core.writing(this.registerOf(row, column, frame), word),
      ),
    );
    await core.bus.transfer(writes);
  }

  private readFlipFlops(cells: readonly number[]): Promise<number[]> {
    return this.core.bus.transfer(cells.map((cell) => this.core.reading(FLIP_FLOPS + cell)));
  }

  /** A command first waits for the end of the user's cycle. */
  private async run(command: number, argument: number, clocks: number): Promise<void> {
    await this.core.bus.transfer([this.core.writing(Register.arguments, argument)]);
    await this.core.run(command, MAX_CLOCKS_PER_CYCLE + clocks);
  }

  private registerOf(row: number, column: number, frame: number): number {
    return IMAGE + this.layout.tileAt({ row, column }) * TILE_STRIDE + frame;
  }
}
