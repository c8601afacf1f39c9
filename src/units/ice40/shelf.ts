/** An iCE40's images: from its manifest if they are there, and otherwise built, confirmed and added to it. */
import { digestOf, ImageFolder } from "../../../hal/ice40/folder.js";
import { type Build, buildBitstream, corePath } from "../../../hal/ice40/toolchain.js";
import {
  bandsOf,
  belOf,
  cellsIn,
  DEVICES,
  type LogicCell,
  without,
} from "../../methods/ice40/devices.js";
import {
  SELF_TEST_CORES,
  SELF_TEST_TOP,
  type SelfTest,
  selfTestsOf,
  selfTestVerilog,
} from "../../methods/ice40/self-tests.js";
import { checkUsage, type Usage } from "../../methods/ice40/usage.js";
import { readRecord, type Records, writeRecord } from "./records.js";
import type { Ice40Spec } from "./spec.js";

export interface TestSet {
  avoided: LogicCell[];
  tests: (SelfTest & { id: number; file: string })[];
}

type Design = Records["manifest"]["designs"][number];

/** Placements to try before the clock counts as missed. */
const SEEDS = 3;
/** A spare image keeps off one of so many bands of columns. A fuller design needs narrower ones. */
const BANDS = [2, 3, 5];
/** A LUT's table and options, as `icebox_explain` prints them for a cell under test. */
const UNDER_TEST = ["0110100110010110 0100 DffEnable", "1001011001101001 0100 DffEnable"];

export class Shelf {
  readonly folder: ImageFolder;
  private readonly testDigest: string;

  constructor(
    private readonly spec: Ice40Spec,
    private readonly tell: (text: string) => void = () => undefined,
  ) {
    const { device, bridge } = spec;
    this.folder = new ImageFolder(spec.folder);
    this.testDigest = digestOf(
      JSON.stringify([device, spec.package, bridge.pins, bridge.clocksPerBit]),
    );
  }

  /** Built round these cells. Unless `exactly`, any set that avoids only some of them will do. */
  async selfTests(avoided: readonly LogicCell[], exactly = !this.spec.prebuilt): Promise<TestSet> {
    const [best] = (await this.manifest()).selfTests
      .filter((set) => set.from === this.testDigest && without(set.avoided, avoided).length === 0)
      .filter((set) => !exactly || without(avoided, set.avoided).length === 0)
      .sort((a, b) => b.avoided.length - a.avoided.length) as (
      Records["manifest"]["selfTests"][number] | undefined
    )[];
    const set = best ?? (await this.buildSelfTests([...avoided]));
    const tests = selfTestsOf(this.spec.device, set.avoided).map((test, i) => ({
      ...test,
      id: this.idOf(set.avoided, i),
      file: set.files[i],
    }));
    return { avoided: set.avoided, tests };
  }

  /** An image of the design that leaves these cells unused. */
  async design(avoided: readonly LogicCell[]): Promise<Design> {
    const suits = (each: Design): boolean =>
      each.from === this.spec.design.digest &&
      without(avoided, each.avoided).every(({ x }) => each.columns.includes(x));
    return (await this.manifest()).designs.find(suits) ?? this.buildDesign([...avoided], []);
  }

  /** As few images as will do, such that each column is avoided by one. */
  async spares(): Promise<Design[]> {
    const { device, defects, design } = this.spec;
    let failure: unknown;
    for (const count of [...BANDS, DEVICES[device].columns.length]) {
      try {
        const spares: Design[] = [];
        for (const columns of bandsOf(device, count)) {
          const built = (await this.manifest()).designs.find(
            (each) =>
              each.from === design.digest &&
              each.columns.join() === columns.join() &&
              without(defects, each.avoided).length === 0,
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

  private idOf(avoided: readonly LogicCell[], index: number): number {
    return parseInt(
      digestOf([this.testDigest, ...avoided.map(belOf), index].join()).slice(0, 8),
      16,
    );
  }

  private async manifest(): Promise<Records["manifest"]> {
    return (await readRecord(this.folder, "manifest")) ?? { selfTests: [], designs: [] };
  }

  private async buildSelfTests(
    avoided: LogicCell[],
  ): Promise<Records["manifest"]["selfTests"][number]> {
    const [{ device, bridge }, files]: [Ice40Spec, string[]] = [this.spec, []];
    for (const [i, test] of selfTestsOf(device, avoided).entries()) {
      const verilog = selfTestVerilog(test, this.idOf(avoided, i), bridge.clocksPerBit);
      const build = {
        ...bridge,
        verilog,
        sources: SELF_TEST_CORES.map(corePath),
        top: SELF_TEST_TOP,
      };
      const misplaced = ({ settings }: Usage): LogicCell[] =>
        test.chains
          .flat()
          .filter((cell) => settings.get(belOf(cell)) !== UNDER_TEST[Number(test.inverted)]);
      files.push(await this.build(`self-test ${i + 1} of 4`, build, avoided, misplaced));
    }
    const [set, manifest] = [{ from: this.testDigest, avoided, files }, await this.manifest()];
    await writeRecord(this.folder, "manifest", {
      ...manifest,
      selfTests: [...manifest.selfTests, set],
    });
    return set;
  }

  private async buildDesign(avoided: LogicCell[], columns: number[]): Promise<Design> {
    const { device, design } = this.spec;
    const banded = columns.flatMap((x) => cellsIn(device, x));
    const what =
      columns.length > 0
        ? `design without columns ${columns.join(", ")}`
        : avoided.length > 0
          ? `design without ${avoided.map(belOf).join(", ")}`
          : "design";
    const file = await this.build(
      what,
      { ...design, verilog: "" },
      [...banded, ...without(avoided, banded)],
      () => [],
    );
    const [entry, manifest] = [
      { from: design.digest, avoided, columns, file },
      await this.manifest(),
    ];
    await writeRecord(this.folder, "manifest", {
      ...manifest,
      designs: [...manifest.designs, entry],
    });
    return entry;
  }

  /** The placer's word is not taken: the bitstream is unpacked, and its bits are read. */
  private async build(
    what: string,
    build: Omit<Build, "device" | "package" | "blocked" | "seeds">,
    blocked: readonly LogicCell[],
    misplaced: (usage: Usage) => LogicCell[],
  ): Promise<string> {
    const { spec } = this;
    if (spec.prebuilt)
      throw new Error(
        `The manifest in ${spec.folder} has no ${what}. Run fieldbist ice40 images where there is a toolchain, and copy the folder.`,
      );
    this.tell(`Building the ${what}.`);
    const { bytes, explanation } = await buildBitstream({
      ...build,
      device: spec.device,
      package: spec.package,
      blocked: blocked.map(belOf),
      seeds: SEEDS,
    });
    checkUsage(what, explanation, blocked, misplaced);
    return this.folder.add(bytes);
  }
}
