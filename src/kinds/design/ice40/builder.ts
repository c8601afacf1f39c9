/** Builds a protected design for an iCE40, round faulty cells, and remembers where each of its cells went. */
import { digestOf, ImageFolder } from "../../../../hal/ice40/folder.js";
import type { Bit, JsonModule } from "../../../../hal/ice40/json-netlist.js";
import { markWires, placesOfWires } from "../../../../hal/ice40/placement.js";
import { placeAndRoute, placerVersion } from "../../../../hal/ice40/toolchain.js";
import type { ProtectedDesign } from "../../../config/design-file.js";
import type { Net } from "../../../eda/design/netlist.js";
import { belOf, cellAt, type LogicCell } from "../../../methods/ice40/devices.js";
import { checkUsage } from "../../../methods/ice40/usage.js";
import type { BuiltImage, ImageBuilder, KnownImage } from "../image-builder.js";
import {
  type ImageRecord,
  readImageRecord,
  type RecordName,
  recordNamesIn,
  writeImageRecord,
} from "./records.js";
import { type BuildInputs, readBuildInputs, synthesise, yosysVersion } from "./synthesis.js";
import type { Ice40Target } from "./target.js";
import { EngineLogic, wiresOfNets } from "./wires.js";

/** Lower numbers are left to the user's own builds. */
const FIRST_IMAGE = 0x100;
const IMAGE_COUNT = 0x10000 - FIRST_IMAGE;
/** The names, in the engine's Verilog, of the parts that a diagnosis can blame as a whole. */
const ENGINE_PARTS = {
  sequencer: /(^|\.)fb_engine\.(sequencer\.\w+|diverged)$/,
  buffer: /(^|\.)fb_engine\.(lanes\[\d+\]\.buffer\.\w+|parity|state_lost)$/,
};

const UNREADABLE = "nextpnr's placement cannot be read. Try another release of nextpnr.";

export class Ice40Builder implements ImageBuilder {
  private readonly folder: ImageFolder;

  constructor(
    private readonly target: Ice40Target,
    private readonly written: ProtectedDesign,
  ) {
    this.folder = new ImageFolder(target.imagesFolder);
  }

  async imageAvoiding(cells: readonly LogicCell[]): Promise<BuiltImage> {
    const { folder, target } = this;
    const avoided = [...new Set([...target.defects, ...cells].map(belOf))].sort();
    const inputs = await readBuildInputs(target, this.written);
    const key = digestOf([inputs.digest, ...avoided].join());
    const names = await recordNamesIn(folder);
    for (const name of names.filter((each) => each.key === key)) {
      const file = (await this.known(name))?.file;
      if (file === undefined) continue;
      const record = await readImageRecord(folder, name);
      return { image: name.image, file, clocks: record?.clocks, notes: record?.notes };
    }
    const image = await freeNumber(key, names);
    const record = await this.build(inputs, image, avoided);
    await writeImageRecord(folder, { image, key }, record);
    const file = await folder.pathOf(record.file);
    return { image, file, clocks: record.clocks, notes: record.notes };
  }

  async find(image: number): Promise<KnownImage | undefined> {
    const name = (await recordNamesIn(this.folder)).find((each) => each.image === image);
    return name && this.known(name);
  }

  private async known(name: RecordName): Promise<KnownImage | undefined> {
    const record = await readImageRecord(this.folder, name);
    if (record?.digest !== this.written.digest) return undefined;
    const cellsOf = (bels: string[] | undefined): LogicCell[] => bels?.map(cellAt) ?? [];
    return {
      file: await this.folder.pathOf(record.file).catch(() => undefined),
      avoided: cellsOf(record.avoided),
      cellsOfNet: (net) => cellsOf(record.nets[net]),
      cellsOfEngine: (part) => cellsOf(record.engine[part]),
    };
  }

  private async build(inputs: BuildInputs, image: number, avoided: string[]): Promise<ImageRecord> {
    const { target, written } = this;
    const netlist = await synthesise(target, inputs, image);
    const module = netlist.modules[target.top];
    const wires = wiresOfNets(written.design.netlist, module);
    markWires(module);
    const { bytes, explanation, placed, clocks, notes } = await placeAndRoute(netlist, {
      ...target,
      pins: inputs.texts.pins,
      blocked: avoided,
    });
    if (placed === undefined) throw new Error(UNREADABLE);
    checkUsage("design", explanation, avoided.map(cellAt), () => []);
    const places = this.placesIn(module, wires, placesOfWires(module, placed));
    return {
      digest: written.digest,
      file: await this.folder.add(bytes),
      avoided,
      clocks,
      notes,
      ...places,
    };
  }

  private placesIn(
    module: JsonModule,
    wires: ReadonlyMap<Net, Bit>,
    places: ReadonlyMap<Bit, string[]>,
  ): Pick<ImageRecord, "nets" | "engine"> {
    const { netlist, engine } = this.written.design;
    const logic = new EngineLogic(module);
    const belsOf = (some: Bit[]): string[] => [
      ...new Set(some.flatMap((wire) => places.get(wire) ?? [])),
    ];
    const nets: ImageRecord["nets"] = {};
    for (const { output } of [...netlist.gates, ...netlist.flipFlops])
      nets[output] = belsOf([wires.get(output) as Bit]);
    if (netlist.flipFlops.some(({ output }) => nets[output].length === 0))
      throw new Error(UNREADABLE);
    for (const net of [...Object.values(engine.controls).flat(), engine.server]) {
      const wire = wires.get(net);
      if (wire !== undefined) nets[net] = belsOf(logic.upstreamOf([wire]));
    }
    const parts: ImageRecord["engine"] = {};
    for (const [part, names] of Object.entries(ENGINE_PARTS))
      parts[part] = belsOf(logic.around(names));
    return { nets, engine: parts };
  }
}

/**
 * Other releases of the tools place the same design otherwise, so they give it another number. A
 * bitstream from another host, or from a folder that was lost, is then not taken for this one.
 */
async function freeNumber(key: string, names: readonly RecordName[]): Promise<number> {
  const digest = digestOf([key, await yosysVersion(), await placerVersion()].join());
  const taken = new Set(names.filter((name) => name.key !== key).map(({ image }) => image));
  let offset = parseInt(digest.slice(0, 8), 16);
  while (taken.has(FIRST_IMAGE + (offset % IMAGE_COUNT))) offset++;
  return FIRST_IMAGE + (offset % IMAGE_COUNT);
}
