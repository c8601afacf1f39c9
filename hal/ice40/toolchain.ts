/** Yosys, nextpnr and IceStorm, as programs. Each build has a folder of its own, so no user's text enters a script. */
import { mkdtemp, readFile, rm, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { runProgram } from "../loader/program.js";
import type { JsonCell, JsonNetlist } from "./json-netlist.js";

export interface Target {
  device: string;
  package: string;
  megahertz: number;
  /** A plain identifier. */
  top: string;
  pins: string;
  /** Logic cells to leave unused, as nextpnr names them. */
  blocked: readonly string[];
  /** Placements to try before giving up. */
  seeds: number;
}

export interface Build extends Target {
  /** Paths of Verilog files, and Verilog of our own. */
  sources: readonly string[];
  verilog: string;
}

export interface Bitstream {
  bytes: Buffer;
  /** `icebox_explain`'s account of it, once it has been packed and unpacked again. */
  explanation: string;
}

export interface PlacedBitstream extends Bitstream {
  /** nextpnr's netlist, as JSON. */
  placed: string;
}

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

/** Gives what a program prints. */
type Run = (...command: string[]) => Promise<string>;

async function inNewFolder<Result>(
  work: (run: Run, path: (name: string) => string) => Promise<Result>,
): Promise<Result> {
  const folder = await mkdtemp(join(tmpdir(), "fieldbist-"));
  try {
    return await work(
      (...command) => runProgram(command, folder, DEADLINE_MS, true),
      (name) => join(folder, name),
    );
  } finally {
    await rm(folder, { recursive: true, force: true });
  }
}

export function placerVersion(): Promise<string> {
  return runProgram(["nextpnr-ice40", "--version"], tmpdir(), DEADLINE_MS);
}

/**
 * Takes Yosys's netlist, and adds the blockers to it.
 * Rejects with the tool's own message, also if the unpacked bitstream misses the clock.
 */
export function placeAndRoute(netlist: JsonNetlist, target: Target): Promise<PlacedBitstream> {
  const { device, megahertz } = target;
  for (const bel of target.blocked)
    netlist.modules[target.top].cells[`fieldbist blocker ${bel}`] = blockerAt(bel);
  return inNewFolder(async (run, path) => {
    await writeFile(path("pins.pcf"), target.pins);
    await writeFile(path("design.json"), JSON.stringify(netlist));
    for (let seed = 1; ; seed++) {
      try {
        await run(
          "nextpnr-ice40",
          "-q",
          `--${device}`,
          `--package=${target.package}`,
          `--freq=${megahertz}`,
          `--seed=${seed}`,
          "--json=design.json",
          "--pcf=pins.pcf",
          "--asc=placed.asc",
          "--write=placed.json",
        );
        await run("icepack", "placed.asc", "image.bin");
        await run("iceunpack", "image.bin", "unpacked.asc");
        const clock = `${megahertz}`;
        await run("icetime", "-d", device, "-P", target.package, "-c", clock, "unpacked.asc");
        break;
      } catch (error) {
        if (seed >= target.seeds) throw error;
      }
    }
    return {
      bytes: await readFile(path("image.bin")),
      explanation: await run("icebox_explain", "unpacked.asc"),
      placed: await readFile(path("placed.json"), "utf8"),
    };
  });
}

export async function buildBitstream(build: Build): Promise<Bitstream> {
  const netlist = await inNewFolder(async (run, path) => {
    await writeFile(path("own.v"), build.verilog);
    const script = `synth_ice40 -top ${build.top} -json design.json`;
    await run("yosys", "-q", "-p", script, "own.v", ...build.sources.map((file) => resolve(file)));
    return JSON.parse(await readFile(path("design.json"), "utf8")) as JsonNetlist;
  });
  return placeAndRoute(netlist, build);
}
