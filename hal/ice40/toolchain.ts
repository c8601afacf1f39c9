/** nextpnr and IceStorm, as programs. Users' text reaches them only as whole arguments, and in files. */
import { existsSync } from "node:fs";
import { mkdtemp, readFile, rm, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { runProgram } from "../loader/program.js";
import type { JsonCell, JsonNetlist } from "./json-netlist.js";
import type { Project } from "./project.js";
import { type ClockSpeed, clocksIn, isMet } from "./timing.js";

export interface Target extends Pick<
  Project,
  "folder" | "top" | "megahertz" | "clocks" | "nextpnr" | "seed"
> {
  device: string;
  package: string;
  /** The text of a .pcf file. */
  pins: string;
  /** Logic cells to leave unused, as nextpnr names them. */
  blocked: readonly string[];
}

export interface Bitstream {
  bytes: Buffer;
  /** `icebox_explain`'s account of it, once it has been packed and unpacked again. */
  explanation: string;
  /** nextpnr's netlist, as JSON. */
  placed: string | undefined;
  clocks: ClockSpeed[];
  /** What the user should know of it. */
  notes: string[];
}

/** nextpnr could not fit the design, or could not meet a clock. */
export class FitError extends Error {}

/** Placements to try before a clock counts as missed. */
const SEEDS = 3;
const MISFIT =
  /FAIL at|no BELs remaining|(Unable|failed) to (place|find|route|expand)|Routing design failed/i;
const FIT_REMEDY =
  "If your own flow has options such as -dsp or --seed, give them under synthesis and nextpnr. A slower clock can have its own constraint under clocks.";
const UNKNOWN_CLOCK = /net '(.*)' does not exist in design, ignoring clock constraint/g;
const DEADLINE_MS = 60 * 60_000;

/** This module runs as dist/hal/ice40/toolchain.js. */
export function corePath(name: string): string {
  const up = import.meta.url.endsWith(".ts") ? "../.." : "../../..";
  return fileURLToPath(new URL(`${up}/firmware-protocol/rtl/cores/${name}.v`, import.meta.url));
}

/** A LUT that takes a cell and is connected to nothing. It is added after synthesis, so the user's Verilog stays as it is. */
function blockerAt(bel: string): JsonCell {
  return {
    type: "SB_LUT4",
    parameters: { LUT_INIT: "0".repeat(16) },
    attributes: { BEL: bel },
    port_directions: { I0: "input", I1: "input", I2: "input", I3: "input", O: "output" },
    connections: { I0: ["0"], I1: ["0"], I2: ["0"], I3: ["0"], O: [] },
  };
}

export function placerVersion(): Promise<string> {
  return runProgram(["nextpnr-ice40", "--version"], tmpdir(), DEADLINE_MS);
}

export function hasPlacer(): Promise<boolean> {
  return placerVersion().then(
    () => true,
    () => false,
  );
}

/** Another seed finds no more cells, and does not make a clock half as fast again. */
function isHopeless({ message }: FitError): boolean {
  const misses = Array.from(message.matchAll(/([\d.]+) MHz \(FAIL at ([\d.]+) MHz/g));
  const isFarOff = misses.some(([, achieved, wanted]) => 1.5 * Number(achieved) < Number(wanted));
  return isFarOff || message.includes("no BELs remaining");
}

/** One run of nextpnr. Its files are named for its seed. */
interface Placement {
  seed: number;
  clocks: ClockSpeed[];
  notes: string[];
  /** Whether icetime, which reads the unpacked bitstream, finds a path that no clock allows. */
  isDoubted: boolean;
}

class Build {
  constructor(
    private readonly target: Target,
    private readonly folder: string,
  ) {}

  async write(netlist: JsonNetlist): Promise<void> {
    const lines = [this.target.pins];
    for (const [net, megahertz] of Object.entries(this.target.clocks))
      lines.push(`set_frequency ${net} ${megahertz}`);
    await writeFile(this.path("pins.pcf"), `${lines.join("\n")}\n`);
    await writeFile(this.path("design.json"), JSON.stringify(netlist));
  }

  /** nextpnr judges each clock. icetime knows no clocks apart, so it only chooses among placements. */
  async bestPlacement(): Promise<Placement> {
    let doubted: Placement | undefined;
    let failure: FitError | undefined;
    for (let tries = 0; tries < SEEDS; tries++) {
      try {
        const placement = await this.place(this.target.seed + tries);
        if (!placement.isDoubted) return placement;
        doubted ??= placement;
      } catch (error) {
        if (!(error instanceof FitError)) throw error;
        failure = error;
        if (isHopeless(error)) break;
      }
    }
    if (doubted) return doubted;
    throw failure as FitError;
  }

  async read({ seed, clocks, notes }: Placement): Promise<Bitstream> {
    return {
      bytes: await readFile(this.path(`${seed}.bin`)),
      explanation: await this.run("icebox_explain", `${seed}-unpacked.asc`),
      placed: await this.readIfWritten(`${seed}.json`),
      clocks,
      notes,
    };
  }

  private async place(seed: number): Promise<Placement> {
    const { device, megahertz } = this.target;
    const notes = this.notesOnClocks(await this.runPlacer(seed));
    const clocks = clocksIn((await this.readIfWritten(`${seed}-report.json`)) ?? "{}");
    const unpacked = `${seed}-unpacked.asc`;
    await this.run("icepack", `${seed}.asc`, `${seed}.bin`);
    await this.run("iceunpack", `${seed}.bin`, unpacked);
    // The user has let a clock fail, so there is nothing to confirm.
    if (!clocks.every(isMet)) return { seed, clocks, notes, isDoubted: false };
    const slowest = clocks.length > 0 ? Math.min(...clocks.map((c) => c.megahertz)) : megahertz;
    try {
      await this.run(
        "icetime",
        "-d",
        device,
        "-P",
        this.target.package,
        "-c",
        `${slowest}`,
        unpacked,
      );
      return { seed, clocks, notes, isDoubted: false };
    } catch (error) {
      notes.push(
        `nextpnr finds each clock met. icetime, which also counts paths through pins and between clocks, does not confirm ${slowest} MHz: ${(error as Error).message}`,
      );
      return { seed, clocks, notes, isDoubted: true };
    }
  }

  /** It runs in the project's folder, where the user's options and hooks expect their files. */
  private async runPlacer(seed: number): Promise<string> {
    const { target } = this;
    const command = [
      "nextpnr-ice40",
      "-q",
      `--${target.device}`,
      `--package=${target.package}`,
      `--top=${target.top}`,
      `--freq=${target.megahertz}`,
      `--seed=${seed}`,
      `--json=${this.path("design.json")}`,
      `--pcf=${this.path("pins.pcf")}`,
      `--asc=${this.path(`${seed}.asc`)}`,
      `--write=${this.path(`${seed}.json`)}`,
      `--report=${this.path(`${seed}-report.json`)}`,
      ...target.nextpnr,
    ];
    try {
      return await runProgram(command, target.folder, DEADLINE_MS, true);
    } catch (error) {
      const { message } = error as Error;
      throw MISFIT.test(message) ? new FitError(`${message}\n${FIT_REMEDY}`) : error;
    }
  }

  private notesOnClocks(printed: string): string[] {
    const nets = Array.from(printed.matchAll(UNKNOWN_CLOCK), (match) => match[1]);
    const stated = nets.find((net) => Object.hasOwn(this.target.clocks, net));
    if (stated !== undefined)
      throw new Error(`The design has no net ${stated}. Correct its name under clocks.`);
    return nets.map((net) => `The design has no net ${net}, so its set_frequency has no effect.`);
  }

  private path(name: string): string {
    return join(this.folder, name);
  }

  private async readIfWritten(name: string): Promise<string | undefined> {
    return existsSync(this.path(name)) ? readFile(this.path(name), "utf8") : undefined;
  }

  private run(...command: string[]): Promise<string> {
    return runProgram(command, this.folder, DEADLINE_MS, true);
  }
}

/** Takes Yosys's netlist, and adds the blockers to it. Rejects with the tool's own message. */
export async function placeAndRoute(netlist: JsonNetlist, target: Target): Promise<Bitstream> {
  for (const bel of target.blocked)
    netlist.modules[target.top].cells[`fieldbist blocker ${bel}`] = blockerAt(bel);
  const folder = await mkdtemp(join(tmpdir(), "fieldbist-"));
  try {
    const build = new Build(target, folder);
    await build.write(netlist);
    return await build.read(await build.bestPlacement());
  } finally {
    await rm(folder, { recursive: true, force: true });
  }
}
