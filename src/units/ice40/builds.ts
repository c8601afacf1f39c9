/** Runs the tools for an iCE40's images, and confirms each bitstream from its bits. */
import type { JsonNetlist } from "../../../hal/ice40/json-netlist.js";
import {
  changedFile,
  remedyFor,
  synthesise,
  type YosysOutput,
} from "../../../hal/ice40/synthesis.js";
import { type Bitstream, corePath, FitError, placeAndRoute } from "../../../hal/ice40/toolchain.js";
import { runYosys, YosysError } from "../../../hal/toolchain/yosys.js";
import { belOf, type LogicCell } from "../../methods/ice40/devices.js";
import {
  heldPort,
  SELF_TEST_CORES,
  SELF_TEST_TOP,
  type SelfTest,
  selfTestVerilog,
} from "../../methods/ice40/self-tests.js";
import { checkUsage } from "../../methods/ice40/usage.js";
import type { DesignFiles } from "./design-files.js";
import { designPinsOf, type HeldPin } from "./holds.js";
import type { DesignImage } from "./records.js";
import type { Ice40Spec } from "./spec.js";

export type BuiltDesign = Required<Pick<DesignImage, "reads" | "pins" | "clocks" | "synthesis">> &
  Pick<Bitstream, "bytes" | "notes">;

/** A LUT's table and options, as `icebox_explain` prints them for a cell under test. */
const UNDER_TEST = ["0110100110010110 0100 DffEnable", "1001011001101001 0100 DffEnable"];
/** Yosys uses an UltraPlus's multipliers and large RAMs only if it is told to. */
const HARD_BLOCK_OPTIONS = ["-dsp", "-spram"];
const HARD_BLOCK = /^SB_(MAC16|SPRAM256KA)$/;

export async function buildSelfTest(
  spec: Ice40Spec,
  what: string,
  test: SelfTest & { id: number },
  held: readonly HeldPin[],
  avoided: readonly LogicCell[],
): Promise<Buffer> {
  const { bridge } = spec;
  const levels = held.map(({ level }) => level);
  const { outputs } = await runYosys({
    sources: { files: SELF_TEST_CORES.map(corePath) },
    inputs: { "own.v": selfTestVerilog(test, test.id, bridge.clocksPerBit, levels) },
    script: `read_verilog -defer own.v\nsynth_ice40 -top ${SELF_TEST_TOP} -json out`,
    outputs: ["out"],
  });
  const heldLines = held.map(({ pin }, index) => `set_io ${heldPort(index)} ${pin}\n`);
  const { bytes, explanation } = await placeAndRoute(JSON.parse(outputs.out) as JsonNetlist, {
    device: spec.device,
    package: spec.package,
    folder: spec.design.folder,
    top: SELF_TEST_TOP,
    pins: bridge.pins + heldLines.join(""),
    megahertz: bridge.megahertz,
    clocks: {},
    nextpnr: [],
    seed: 1,
    blocked: avoided.map(belOf),
  });
  const expected = UNDER_TEST[Number(test.inverted)];
  checkUsage(what, explanation, avoided, ({ settings }) =>
    test.chains.flat().filter((cell) => settings.get(belOf(cell)) !== expected),
  );
  return bytes;
}

export class DesignBuilder {
  /** Every placement of a design starts from the same netlist. */
  private last: { key: string; output: YosysOutput } | undefined;

  constructor(private readonly spec: Ice40Spec) {}

  /** `settled` is the synthesis options of an earlier image of these files, which this one keeps to. */
  async build(
    files: DesignFiles,
    what: string,
    blocked: readonly LogicCell[],
    settled: string[] | undefined,
  ): Promise<BuiltDesign> {
    const { device, design } = this.spec;
    const options = design.synthesis ?? settled;
    try {
      return await this.buildWith(files, options ?? [], what, blocked);
    } catch (error) {
      if (!(error instanceof FitError) || options !== undefined || device !== "up5k") throw error;
      const plain = this.hardBlocksIn(await this.netlist(files, []));
      if (this.hardBlocksIn(await this.netlist(files, HARD_BLOCK_OPTIONS)) <= plain) throw error;
    }
    const built = await this.buildWith(files, HARD_BLOCK_OPTIONS, what, blocked);
    const words = HARD_BLOCK_OPTIONS.join(" ");
    built.notes.push(
      `It did not fit or meet its clock without ${words}, so it is built with them. To choose the options yourself, give them under synthesis.`,
    );
    return built;
  }

  private hardBlocksIn({ text }: YosysOutput): number {
    const { cells } = (JSON.parse(text) as JsonNetlist).modules[this.spec.design.top];
    return Object.values(cells).filter(({ type }) => HARD_BLOCK.test(type)).length;
  }

  private async buildWith(
    files: DesignFiles,
    synthesis: string[],
    what: string,
    blocked: readonly LogicCell[],
  ): Promise<BuiltDesign> {
    const { device, design } = this.spec;
    const output = await this.netlist(files, synthesis);
    const netlist = JSON.parse(output.text) as JsonNetlist;
    const pins = designPinsOf(netlist.modules[design.top], files.assignments);
    const { bytes, explanation, clocks, notes } = await placeAndRoute(netlist, {
      ...design,
      device,
      package: this.spec.package,
      pins: files.texts.pins,
      blocked: blocked.map(belOf),
    });
    checkUsage(what, explanation, blocked, () => []);
    const { reads } = output;
    return { bytes, reads, pins, clocks, synthesis, notes: [...output.notes, ...notes] };
  }

  private async netlist(files: DesignFiles, synthesis: string[]): Promise<YosysOutput> {
    const { design } = this.spec;
    const key = [files.digest, ...synthesis].join();
    if (this.last?.key === key && changedFile(design.folder, this.last.output.reads) === undefined)
      return this.last.output;
    try {
      this.last = { key, output: await synthesise({ ...design, synthesis }, files.texts) };
      return this.last.output;
    } catch (error) {
      if (!(error instanceof YosysError)) throw error;
      const place = [error.file, error.line].filter((part) => part !== undefined).join(":");
      const where = place === "" ? "Yosys" : place;
      throw new Error(`${where}: ERROR: ${error.message}\n${remedyFor(error)}`, { cause: error });
    }
  }
}
