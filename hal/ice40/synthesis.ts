/** Has Yosys read a project as it would in the project's own folder, and notes every file that it reads. */
import { existsSync } from "node:fs";
import { extname, relative, resolve } from "node:path";
import { digestOfFile, type FileDigests } from "../toolchain/file-digests.js";
import { hierarchyCommand, runYosys, type YosysError } from "../toolchain/yosys.js";
import type { JsonModule, JsonNetlist } from "./json-netlist.js";
import { NETLIST_READERS, type Project, type ProjectTexts } from "./project.js";

export interface YosysOutput {
  text: string;
  /** By their paths from the project's folder. */
  reads: FileDigests;
  /** On names that fit two files. */
  notes: string[];
}

const extensionOf = (path: string): string => extname(path).toLowerCase();

/** `script` starts with the top elaborated, and writes the file `out`. `ownVerilog` is read last. */
export async function runOnProject(
  project: Project,
  texts: ProjectTexts,
  ownVerilog: string,
  script: string,
): Promise<YosysOutput> {
  const { folder, includes, defines, parameters, top } = project;
  const files: string[] = [];
  const inputs: Record<string, string> = { "own.v": ownVerilog };
  const preamble: string[] = [];
  for (const [index, path] of project.sources.entries()) {
    const reader = NETLIST_READERS.get(extensionOf(path));
    if (reader === undefined) {
      files.push(path);
      continue;
    }
    inputs[`netlist-${index}`] = texts.sources[index];
    // A netlist brings its own copy of the iCE40's cells, which synthesis reads again.
    preamble.push(`${reader} netlist-${index}`, "delete =A:blackbox =A:whitebox");
  }
  // The iCE40's cells are not known yet, so the hierarchy cannot be checked.
  const elaborate =
    Object.keys(parameters).length === 0
      ? ""
      : hierarchyCommand(top, parameters).replaceAll("hierarchy -check", "hierarchy");
  const reads = digestsOfDependencies(project);
  const result = await runYosys({
    sources: { files, includes, defines, folder },
    inputs,
    preamble: preamble.join("\n"),
    script: ["read_verilog -defer own.v", elaborate, script].join("\n"),
    outputs: ["out"],
  });
  for (const [path, digest] of Object.entries(result.reads)) reads[relative(folder, path)] = digest;
  const notes = result.warnings.filter((warning) => warning.includes(" is read from "));
  return { text: result.outputs.out, reads, notes };
}

export function digestsOfDependencies({ folder, dependsOn }: Project): FileDigests {
  return Object.fromEntries(dependsOn.map((path) => [relative(folder, path), digestOfFile(path)]));
}

/** Gives the JSON netlist. One that is of iCE40 cells already is left as it is. */
export async function synthesise(
  project: Project,
  texts: ProjectTexts,
  ownVerilog = "",
): Promise<YosysOutput> {
  if (ownVerilog === "" && isSynthesised(project, texts))
    return { text: texts.sources[0], reads: digestsOfDependencies(project), notes: [] };
  const options = (project.synthesis ?? []).join(" ");
  const script = `synth_ice40 ${options} -top ${project.top} -json out`;
  const output = await runOnProject(project, texts, ownVerilog, script);
  const blif = texts.sources.find(
    (text, index) =>
      extensionOf(project.sources[index]).endsWith("blif") && isModelIn(text, project.top),
  );
  return blif === undefined
    ? output
    : { ...output, text: withPortsOf(blif, output.text, project.top) };
}

function isSynthesised({ sources, top, parameters }: Project, texts: ProjectTexts): boolean {
  if (sources.length !== 1 || extensionOf(sources[0]) !== ".json") return false;
  if (Object.keys(parameters).length > 0) return false;
  try {
    const { modules } = JSON.parse(texts.sources[0]) as JsonNetlist;
    return isMapped(modules[top], modules);
  } catch {
    // Yosys will say what is wrong with it.
    return false;
  }
}

/** Yosys's own cells have names that start with a dollar. nextpnr takes only these two. */
function isMapped(module: JsonModule, modules: Record<string, JsonModule | undefined>): boolean {
  return Object.values(module.cells).every(({ type }) => {
    if (/^(SB_|ICESTORM_|\$_TBUF_$|\$scopeinfo$)/.test(type)) return true;
    const inner = modules[type];
    return inner !== undefined && isMapped(inner, modules);
  });
}

function isModelIn(blif: string, name: string): boolean {
  return Array.from(blif.matchAll(/^\.model\s+(\S+)/gm)).some((match) => match[1] === name);
}

/** Yosys reads `a[3] a[4]` as a port from `a[0]` up. nextpnr would want pins for the bits that it adds. */
function withPortsOf(blif: string, json: string, top: string): string {
  const words = new Set(blif.split(/\s+/));
  const netlist = JSON.parse(json) as JsonNetlist;
  const module = netlist.modules[top];
  const ports: JsonModule["ports"] = {};
  for (const [name, port] of Object.entries(module.ports)) {
    if (words.has(name)) ports[name] = port;
    for (const [index, bit] of port.bits.entries()) {
      const bitName = `${name}[${index}]`;
      if (words.has(bitName)) ports[bitName] = { direction: port.direction, bits: [bit] };
    }
  }
  module.ports = ports;
  return JSON.stringify(netlist);
}

/** The first of these files that is no longer as it was read. */
export function changedFile(folder: string, reads: FileDigests): string | undefined {
  return Object.keys(reads).find((path) => digestOfFile(resolve(folder, path)) !== reads[path]);
}

export function withoutMissingFiles(folder: string, reads: FileDigests): FileDigests {
  const present = Object.entries(reads).filter(([path]) => existsSync(resolve(folder, path)));
  return Object.fromEntries(present);
}

/** Names the key of a board file that is most likely to cure this. */
export function remedyFor({ message }: YosysError): string {
  if (/^Can(?:'t| not) open/.test(message))
    return "Set folder to where you run Yosys, or list the file's folder under includes.";
  if (message.includes("Unknown option")) return "Correct the options under synthesis.";
  return "Correct the design, or its sources, top, defines or parameters.";
}
