/** A user's iCE40 project: all that their own Yosys and nextpnr commands would say. */
import { relative } from "node:path";

export interface Project {
  /** Where the user runs the tools. A relative name in the Verilog is looked for there first. */
  folder: string;
  /** Verilog files and netlists. */
  sources: string[];
  /** A plain identifier. */
  top: string;
  includes: string[];
  defines: Record<string, string>;
  parameters: Record<string, string>;
  /** Plain words for `synth_ice40`. Undefined if the user has said nothing of them. */
  synthesis: string[] | undefined;
  /** Arguments for nextpnr, but for the seed. */
  nextpnr: string[];
  seed: number;
  pinsFile: string;
  /** The constraint of each clock that has none of its own. */
  megahertz: number;
  /** In megahertz, by the name of the clock's net. */
  clocks: Record<string, number>;
  /** Further files that the tools read, such as nextpnr's Python hooks. */
  dependsOn: string[];
}

/** A project's own files, as they are at one moment. */
export interface ProjectTexts {
  pins: string;
  /** In the order of the project's `sources`. */
  sources: string[];
}

/** How Yosys reads each kind of source that is not Verilog. */
export const NETLIST_READERS = new Map([
  [".json", "read_json"],
  [".blif", "read_blif -wideports"],
  [".eblif", "read_blif -wideports"],
  [".il", "read_rtlil"],
]);

/** All that a bitstream depends on beside the contents of files. It holds no path of this machine. */
export function settingsOf(project: Project): unknown[] {
  return [
    project.top,
    project.megahertz,
    project.defines,
    project.parameters,
    project.synthesis ?? null,
    project.nextpnr,
    project.seed,
    project.clocks,
    project.includes.map((path) => relative(project.folder, path)),
    project.dependsOn.map((path) => relative(project.folder, path)),
  ];
}
