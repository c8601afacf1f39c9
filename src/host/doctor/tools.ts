/** Node, and the programs that this host's files need. No loader is run. */
import { createRequire } from "node:module";
import { basename } from "node:path";
import { usbAccessRemedies } from "../../../hal/access/device-access.js";
import type { LoaderSpec } from "../../../hal/loader/loader.js";
import type { Board, UnitSpec } from "../../units/registry.js";
import { type Finding, ok, problem } from "./finding.js";
import { findProgram, outputOf } from "./system.js";

/** `usedFor` ends a sentence such as "gpioset is needed ...". */
interface Need {
  program: string;
  usedFor: string;
  /** Where it is run. */
  folder?: string;
}

const DEBIAN_PACKAGES = new Map([
  ["gpioset", "gpiod"],
  ["gpiodetect", "gpiod"],
  ["openFPGALoader", "openfpgaloader"],
  ["nextpnr-ice40", "nextpnr-ice40"],
  ["iceprog", "fpga-icestorm"],
  ["icepack", "fpga-icestorm"],
  ["iceunpack", "fpga-icestorm"],
  ["icetime", "fpga-icestorm fpga-icestorm-chipdb"],
  ["icebox_explain", "fpga-icestorm"],
]);
const BUILD_PROGRAMS = ["nextpnr-ice40", "icepack", "iceunpack", "icetime", "icebox_explain"];
/** Only these are run, since the flag is known to do nothing else. */
const VERSION_FLAGS = new Map([
  ["gpioset", "--version"],
  ["nextpnr-ice40", "--version"],
  ["yosys", "-V"],
]);
const USB_LOADERS = ["iceprog", "openFPGALoader"];
const FTDI = " 0403:";

/** `engines` is as package.json has it, such as `>=20.19`. */
export function checkNode(engines: string, version = process.versions.node): Finding {
  const least = /[\d.]+/.exec(engines)?.[0] ?? "0";
  if (version.localeCompare(least, "en", { numeric: true }) >= 0)
    return ok("tools", `Node is ${version}.`);
  return problem("tools", `Node is ${version}.`, `Install Node ${least} or later.`);
}

export async function checkSqlite(): Promise<Finding> {
  try {
    // If this fails under `import`, Node 20 also throws where nothing can catch it.
    createRequire(import.meta.url)("libsql");
    const { IN_MEMORY, SqliteFile } = await import("../../journal/sqlite-file.js");
    const file = new SqliteFile(IN_MEMORY);
    const [[version]] = file.rows<[string]>("SELECT CAST(sqlite_version() AS BLOB)");
    file.close();
    return ok("tools", `The SQLite binding works, with SQLite ${version}.`);
  } catch (error) {
    const [cause] = (error as Error).message.split("\n");
    const remedy = "Install fieldbist again on this machine, and do not omit optional packages.";
    return problem("tools", `The SQLite binding does not load (${cause}).`, remedy);
  }
}

/** The folder for a unit's bitstreams, if the host builds them. */
export function buildFolderOf(unit: UnitSpec): string | undefined {
  if (unit.kind === "ice40") return unit.prebuilt ? undefined : unit.folder;
  return unit.kind === "design" ? unit.ice40?.imagesFolder : undefined;
}

function loaderOf(unit: UnitSpec): LoaderSpec | undefined {
  if (unit.kind === "ice40") return unit.loader;
  return unit.kind === "design" ? unit.loading?.loader : undefined;
}

function needsOf({ id, link, rails, images, units }: Board): Need[] {
  const needs: Need[] = [];
  if (rails?.io?.kind === "gpio") {
    for (const program of ["gpioset", "gpiodetect"])
      needs.push({ program, usedFor: `for board ${id}'s pins` });
  }
  if (link.kind === "simulated") return needs;
  const specs = [...units.values()];
  for (const loader of [images?.loader, ...specs.map(loaderOf)]) {
    if (!loader) continue;
    needs.push({
      program: loader.command[0],
      folder: loader.folder,
      usedFor: `to load board ${id}`,
    });
  }
  if (specs.some((unit) => buildFolderOf(unit) !== undefined)) {
    for (const program of ["yosys", ...BUILD_PROGRAMS])
      needs.push({ program, usedFor: `to build board ${id}'s bitstreams` });
  }
  return needs;
}

export async function checkPrograms(boards: readonly Board[]): Promise<Finding[]> {
  const needs = new Map<string, Need>();
  for (const need of boards.flatMap(needsOf)) {
    const key = findProgram(need.program, need.folder) ?? need.program;
    if (!needs.has(key)) needs.set(key, need);
  }
  const findings = await Promise.all([...needs.values()].map(checkProgram));
  if ([...needs.keys()].some((path) => USB_LOADERS.includes(basename(path)))) {
    for (const remedy of usbAccessRemedies().filter((each) => each.includes(FTDI)))
      findings.push(problem("groups", "A programmer is out of the loader's reach.", remedy));
  }
  return findings;
}

async function checkProgram({ program, usedFor, folder }: Need): Promise<Finding> {
  const path = findProgram(program, folder);
  if (program === "yosys" && (path === undefined || process.env.FIELDBIST_YOSYS === "builtin"))
    return ok("tools", `The Yosys that comes with fieldbist will serve ${usedFor}.`);
  if (path === undefined) {
    const debian = DEBIAN_PACKAGES.get(program);
    const remedy = debian
      ? `Install it; on Debian, run sudo apt install ${debian}.`
      : "Install it and make it executable, or correct the loader's command.";
    return problem("tools", `${program} is needed ${usedFor}, and was not found.`, remedy);
  }
  const flag = VERSION_FLAGS.get(program);
  if (flag === undefined) return ok("tools", `${program} is ${path}.`);
  const version = await outputOf(path, flag);
  if (version === undefined) {
    const remedy = `Run ${path} ${flag} to see why, and install it again.`;
    return problem("tools", `${program} is needed ${usedFor}, and does not run.`, remedy);
  }
  return ok("tools", `${program} is ${path}: ${version.split("\n")[0]}.`);
}
