/** An iCE40's images: from its manifest if they are there, and otherwise built, confirmed and added to it. */
import { digestOf, ImageFolder } from "../../../hal/ice40/folder.js";
import { hasPlacer } from "../../../hal/ice40/toolchain.js";
import {
  bandsOf,
  belOf,
  cellsIn,
  DEVICES,
  type LogicCell,
  without,
} from "../../methods/ice40/devices.js";
import { type SelfTest, selfTestsOf } from "../../methods/ice40/self-tests.js";
import { buildSelfTest, DesignBuilder } from "./builds.js";
import { DesignFiles } from "./design-files.js";
import { type HeldPin, heldPinsOf, holdWarnings } from "./holds.js";
import { type DesignImage, readRecord, type Records, writeRecord } from "./records.js";
import type { Ice40Spec } from "./spec.js";

export interface TestSet {
  avoided: LogicCell[];
  tests: (SelfTest & { id: number; file: string })[];
}

type SelfTestImages = Records["manifest"]["selfTests"][number];

/** A spare image keeps off one of so many bands of columns. A fuller design needs narrower ones. */
const BANDS = [2, 3, 5];
const REBUILD = "Run fieldbist ice40 images where there is a toolchain, and copy the folder.";

function idOf(digest: string, avoided: readonly LogicCell[], index: number): number {
  return parseInt(digestOf([digest, ...avoided.map(belOf), index].join()).slice(0, 8), 16);
}

export class Shelf {
  readonly folder: ImageFolder;
  private readonly builder: DesignBuilder;

  constructor(
    private readonly spec: Ice40Spec,
    private readonly tell: (text: string) => void = () => undefined,
  ) {
    this.folder = new ImageFolder(spec.folder);
    this.builder = new DesignBuilder(spec);
  }

  /** Built round these cells. Unless `exactly`, any set that avoids only some of them will do. */
  async selfTests(avoided: readonly LogicCell[], exactly = !this.spec.prebuilt): Promise<TestSet> {
    const { pins = [] } = await this.design(avoided);
    const held = heldPinsOf(this.spec, new DesignFiles(this.spec).assignments, pins);
    const sets = (await this.selfTestsHolding(held))
      .filter((set) => without(set.avoided, avoided).length === 0)
      .filter((set) => !exactly || without(avoided, set.avoided).length === 0)
      .sort((a, b) => b.avoided.length - a.avoided.length);
    const set = sets.at(0) ?? (await this.buildSelfTests([...avoided], held));
    const tests = selfTestsOf(this.spec.device, set.avoided).map((test, i) => ({
      ...test,
      id: idOf(set.from, set.avoided, i),
      file: set.files[i],
    }));
    return { avoided: set.avoided, tests };
  }

  /** An image of the design, as its files are now, that leaves these cells unused. */
  async design(avoided: readonly LogicCell[]): Promise<DesignImage> {
    const suits = (each: DesignImage): boolean =>
      without(avoided, each.avoided).every(({ x }) => each.columns.includes(x));
    return (await this.currentDesigns()).find(suits) ?? this.buildDesign([...avoided], []);
  }

  /** As few images as will do, such that each column is avoided by one. */
  async spares(): Promise<DesignImage[]> {
    const { device, defects } = this.spec;
    let failure: unknown;
    for (const count of [...BANDS, DEVICES[device].columns.length]) {
      try {
        const spares: DesignImage[] = [];
        for (const columns of bandsOf(device, count)) {
          const built = (await this.currentDesigns()).find(
            (each) =>
              each.columns.join() === columns.join() && without(defects, each.avoided).length === 0,
          );
          spares.push(built ?? (await this.buildDesign(defects, columns)));
        }
        return spares;
      } catch (error) {
        failure = error;
      }
    }
    throw failure;
  }

  /** What the next window would do that the user may not expect. It builds nothing. */
  async warnings(): Promise<string[]> {
    const { spec } = this;
    const { assignments } = new DesignFiles(spec);
    const image = (await this.currentDesigns()).at(0);
    if (image === undefined && spec.prebuilt)
      return [`${spec.folder} has no image of the design as its files are now. ${REBUILD}`];
    if (image === undefined) {
      const warning =
        "During a self-test the design's outputs float, unless it pulls them up. fieldbist ice40 rebuild lists them, and hold or holdOutputs gives them levels.";
      return spec.holdOutputs === undefined ? [warning] : [];
    }
    const held = heldPinsOf(spec, assignments, image.pins ?? []);
    const sets = await this.selfTestsHolding(held);
    if (sets.length === 0 && spec.prebuilt)
      return [`${spec.folder} has no self-tests with these pins and levels. ${REBUILD}`];
    const isHeld = sets.every(({ from }) => from === this.testDigest(held));
    if (image.pins && isHeld) return holdWarnings(spec, assignments, image.pins);
    const names = (image.pins ?? assignments)
      .filter(({ pin }) => !spec.bridge.used.includes(pin))
      .map(({ name }) => name);
    return [
      `An earlier release built ${spec.folder}. Its self-tests pull the design's pins high (${names.join(", ")}), and a change to an included or $readmem file may go unnoticed. ${REBUILD}`,
    ];
  }

  private async canBuild(): Promise<boolean> {
    return !this.spec.prebuilt && (await hasPlacer());
  }

  private async currentDesigns(): Promise<DesignImage[]> {
    const { designs } = await this.manifest();
    const files = new DesignFiles(this.spec);
    const current = files.currentAmong(designs, true);
    if (current.length > 0 || designs.length === 0 || (await this.canBuild())) return current;
    return files.currentAmong(designs, false);
  }

  /** With no pin held, it is as the first release made it. */
  private testDigest(held: readonly HeldPin[]): string {
    const { device, bridge } = this.spec;
    const parts = [device, this.spec.package, bridge.pins, bridge.clocksPerBit, ...held];
    return digestOf(JSON.stringify(parts));
  }

  /** The first release's self-tests hold no pin. They serve where none can be built and no level is stated. */
  private async selfTestsHolding(held: readonly HeldPin[]): Promise<SelfTestImages[]> {
    const { selfTests } = await this.manifest();
    const own = selfTests.filter(({ from }) => from === this.testDigest(held));
    const released = selfTests.filter(({ from }) => from === this.testDigest([]));
    const { hold, holdOutputs } = this.spec;
    if (Object.keys(hold).length === 0 && holdOutputs === undefined)
      return own.length > 0 || released.length === 0 || (await this.canBuild()) ? own : released;
    // Those images do not say which pins are outputs.
    const knowsOutputs = (await this.currentDesigns()).some(({ pins }) => pins !== undefined);
    return knowsOutputs ? own : [];
  }

  private async manifest(): Promise<Records["manifest"]> {
    return (await readRecord(this.folder, "manifest")) ?? { selfTests: [], designs: [] };
  }

  private async buildSelfTests(avoided: LogicCell[], held: HeldPin[]): Promise<SelfTestImages> {
    const set: SelfTestImages = { from: this.testDigest(held), avoided, files: [] };
    for (const [i, test] of selfTestsOf(this.spec.device, avoided).entries()) {
      const what = `self-test ${i + 1} of 4`;
      this.announce(what);
      const numbered = { ...test, id: idOf(set.from, avoided, i) };
      const bytes = await buildSelfTest(this.spec, what, numbered, held, avoided);
      set.files.push(await this.folder.add(bytes));
    }
    const manifest = await this.manifest();
    manifest.selfTests.push(set);
    await writeRecord(this.folder, "manifest", manifest);
    return set;
  }

  private async buildDesign(avoided: LogicCell[], columns: number[]): Promise<DesignImage> {
    const banded = columns.flatMap((x) => cellsIn(this.spec.device, x));
    let what = "design";
    if (columns.length > 0) what += ` without columns ${columns.join(", ")}`;
    else if (avoided.length > 0) what += ` without ${avoided.map(belOf).join(", ")}`;
    this.announce(what);

    const files = new DesignFiles(this.spec);
    const settled = (await this.currentDesigns()).at(0)?.synthesis;
    const blocked = [...banded, ...without(avoided, banded)];
    const { bytes, notes, ...facts } = await this.builder.build(files, what, blocked, settled);
    for (const note of notes) this.tell(note);
    const file = await this.folder.add(bytes);
    const image = { from: files.digest, avoided, columns, file, ...facts };
    const manifest = await this.manifest();
    manifest.designs.push(image);
    await writeRecord(this.folder, "manifest", manifest);
    return image;
  }

  private announce(what: string): void {
    const { prebuilt, folder } = this.spec;
    if (prebuilt)
      throw new Error(
        `The manifest in ${folder} has no ${what} for the files and keys as they are now. ${REBUILD}`,
      );
    this.tell(`Building the ${what}.`);
  }
}
