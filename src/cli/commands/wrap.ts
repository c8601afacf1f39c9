import { existsSync } from "node:fs";
import { basename, extname, join, relative } from "node:path";
import { stringify } from "yaml";
import { maxPorts } from "../../../firmware-protocol/codec/signature-layout.js";
import { integer, name as nameField } from "../../config/fields.js";
import { InputError } from "../../config/input-error.js";
import { refuseEveryMemory } from "../../config/rtl/memories.js";
import type { Synthesis } from "../../config/rtl/synthesis.js";
import { readText } from "../../config/text-file.js";
import { defaultRegister } from "../../methods/logic/polynomial.js";
import { compileCircuit } from "../../methods/netlist/circuit.js";
import type { Netlist } from "../../methods/netlist/netlist.js";
import { blindSpotsOf } from "../../units/logic/blind-spots.js";
import { type Cost, estimateCost, type Resources } from "../../wrap/cost.js";
import { flattenedMemories } from "../../wrap/memories.js";
import { portNotes } from "../../wrap/ports.js";
import { HEADER, LIMITS, type Wrapping, wrapNetlist } from "../../wrap/wrapper.js";
import { withDesign } from "../design-file.js";
import { writeNewFile } from "../new-files.js";
import { optionValue } from "../options.js";
import { Exit, type JsonOption, Output, packagePath } from "../process.js";
import { type RtlOptions, rtlSettingsOf } from "../rtl-options.js";
import { tableLines } from "../table.js";

type WrapOptions = JsonOption &
  RtlOptions & { twin: boolean } & Partial<
    Record<"out" | "name" | "id" | "signatureBits" | "tcamEntries" | "storedPatterns", string>
  >;

/** Where the POSIX agent is in the guide. */
const LINK = { tcp: "127.0.0.1:7000" };

/** JSON has no comments, so this opens the object. */
const JSON_HEADER =
  '{ "creator": "Yosys, for fieldbist wrap. Changes are lost when it runs again.",';

export default function wrap(path: string, options: WrapOptions): Promise<Exit> {
  const output = new Output(options);
  const { out = "." } = options;
  const settings = settingsOf(path, options);
  const { name, register, twin, tcamEntries } = settings;
  const id = optionValue("--id", nameField, options.id) ?? name;
  const { wrapping, modules, netlistText } = wrapDesign(path, options, settings);
  const { netlist } = wrapping;

  const files = [...modules].map(([module, text]) => ({ file: join(out, `${module}.v`), text }));
  // Another Yosys would make other gates of the same RTL, so the host is given these very ones.
  const netlistFile = netlistText === undefined ? path : join(out, `${name}_netlist.json`);
  if (netlistText !== undefined) files.push({ file: netlistFile, text: netlistText });
  const foreign = files.find(({ file }) => existsSync(file) && !isOurs(readText(file)));
  if (foreign)
    throw new InputError(
      undefined,
      `${foreign.file} is not one that wrap wrote.`,
      "Give another --name or --out.",
    );
  for (const { file, text } of files) writeNewFile(file, text, "--out", true);
  const written = files.map(({ file }) => file);

  const unit = {
    kind: "logic",
    netlist: relative(out, netlistFile),
    signatureBits: register.bits,
    twin,
    tcamEntries,
  };
  const boardFile = join(out, `${id}.yaml`);
  const hasBoard = existsSync(boardFile);
  if (!hasBoard) {
    writeNewFile(
      boardFile,
      stringify({ id, link: LINK, repair: "approve", units: { [name]: unit } }),
      "--out",
    );
    written.push(boardFile);
  }
  const cores = packagePath("firmware-protocol/rtl/cores");
  output.say(`Wrote ${written.join(", ")}.`);
  if (hasBoard)
    output.say(
      `${boardFile} is there already, and is left alone. Its units must have:\n  ${name}: ${JSON.stringify(unit)}`,
    );
  output.say(`Build them with the cores in ${cores}.`);
  const cost = estimateCost(wrapping);
  for (const line of costLines(cost)) output.say(line);
  const notes = [...portNotes(netlist), ...flattenedMemories(netlist)];
  const untested = blindSpotsOf(netlist) ?? [];
  for (const sentence of [...notes, ...untested]) output.say(sentence);
  output.result({ written, modules: [...modules.keys()], cores, unit, cost, notes, untested });
  return Promise.resolve(Exit.done);
}

/** `netlistText` is set if the design went through Yosys. */
function wrapDesign(
  path: string,
  options: WrapOptions,
  settings: Omit<Wrapping, "netlist">,
): { wrapping: Wrapping; modules: Map<string, string>; netlistText: string | undefined } {
  let netlistText: string | undefined;
  const onSynthesis = ({ json }: Synthesis): void => {
    const [top] = Object.keys(json.modules);
    refuseEveryMemory(path, rtlSettingsOf(options), top);
    netlistText = `${JSON_HEADER}\n"modules": ${JSON.stringify(json.modules, undefined, 1)} }\n`;
  };
  const wrapNetlistOfDesign = (netlist: Netlist): ReturnType<typeof wrapDesign> => {
    const wrapping = { ...settings, netlist };
    checkSize(path, wrapping);
    return { wrapping, modules: wrapNetlist(wrapping), netlistText };
  };
  return withDesign(path, options, wrapNetlistOfDesign, { onSynthesis });
}

function isOurs(text: string): boolean {
  return text.startsWith(HEADER) || text.startsWith(JSON_HEADER);
}

function costLines({ before, after, tcam }: Cost): string[] {
  const row = (title: string, { luts, flipFlops, blockRams }: Resources): string[] => [
    title,
    ...[luts, flipFlops, blockRams].map(String),
  ];
  const rows = [
    ["Estimated cost on an iCE40", "LUTs", "flip-flops", "block RAMs"],
    row("the block alone", before),
    row("wrapped, with its bridge", after),
  ];
  if (tcam.luts > 0) rows.push(row("of that, the TCAM (--tcam-entries)", tcam));
  return tableLines(rows, 1);
}

function settingsOf(path: string, options: WrapOptions): Omit<Wrapping, "netlist"> {
  const { twin } = options;
  const count = (flag: string, limit: number, text: string | undefined): number | undefined =>
    optionValue(flag, integer(0, limit), text);
  const tcamEntries =
    count("--tcam-entries", LIMITS.tcamEntries, options.tcamEntries) ?? (twin ? 8 : 0);
  if (tcamEntries > 0 && !twin)
    throw new InputError(
      undefined,
      "A TCAM sends operands to the twin.",
      "Leave out --no-twin or --tcam-entries.",
    );
  return {
    name: optionValue("--name", nameField, options.name ?? basename(path, extname(path))) as string,
    register: defaultRegister(
      optionValue("--signature-bits", integer(16, 64), options.signatureBits) ?? 32,
    ),
    twin,
    tcamEntries,
    storedPatterns: count("--stored-patterns", LIMITS.storedPatterns, options.storedPatterns) ?? 32,
  };
}

function checkSize(file: string, { netlist, register: { bits } }: Wrapping): void {
  const { inputs, outputs } = compileCircuit(netlist);
  const ports = Math.max(inputs, outputs.length);
  const memories = flattenedMemories(netlist);
  if (inputs === 0 || inputs > LIMITS.inputs) {
    const problem = `The netlist has ${inputs} inputs and flip-flops, and the core takes 1 to ${LIMITS.inputs}.`;
    throw new InputError(
      { file },
      problem,
      memories.at(0) ?? "Wrap another part of the design, or use fieldbist protect.",
    );
  }
  if (ports > maxPorts(bits)) {
    const problem = `The netlist has ${ports} inputs or outputs, and ${bits}-bit registers serve ${maxPorts(bits)}.`;
    throw new InputError(
      { file },
      problem,
      memories.at(0) ?? "Raise --signature-bits, or split the block.",
    );
  }
}
