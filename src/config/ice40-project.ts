/** The keys that say how a project builds with Yosys and nextpnr. */
import { statSync } from "node:fs";
import { isAbsolute, join } from "node:path";
import { z } from "zod";
import type { Project, ProjectTexts } from "../../hal/ice40/project.js";
import { decimal, list, parseInteger, positive, text } from "./fields.js";
import { quote } from "./input-error.js";
import { assignments, checkAssignments } from "./netlist-field.js";
import type { Section } from "./section.js";
import { readAsciiText, readText } from "./text-file.js";

const OPTIONS_REMEDY = "Write the options as on a command line, or as a list.";
const options = z.union([z.string(), z.array(z.string())], { error: OPTIONS_REMEDY });

export const projectFields = {
  pins: text("the path of a .pcf file"),
  megahertz: decimal.default(12),
  clocks: z
    .record(z.string(), positive, { error: "Write each clock's megahertz, such as { clk: 48 }." })
    .default({}),
  folder: text("the path of a folder").default("."),
  includes: list(text("the path of a folder")).default([]),
  defines: assignments.default({}),
  parameters: assignments.default({}),
  synthesis: options.optional(),
  nextpnr: options.default([]),
  dependsOn: list(text("the path of a file")).default([]),
};

type ProjectKeys = z.output<z.ZodObject<typeof projectFields>> & { sources: string[] };

/** It goes into a Yosys script, so it has no character that means anything there. */
const SYNTHESIS_WORD = /^[\w-]+$/;
const OWN_SYNTHESIS_OPTION = /^-(top|json|blif|edif|run|vpr)$/;
const OWN_PLACER_OPTION =
  /^(--(json|pcf|asc|write|report|read|run|top|package|freq|quiet|force|randomize-seed|pack-only|no-(pack|place|route)|(hx|lp|up|u)\d+k?)(=|$)|-[qfr]$)/;
const PLACER_FILE_OPTION = /^--(pre-pack|pre-place|pre-route|post-route|on-failure|sdc)$/;
const OWN_OPTION_REMEDY =
  "Take it out. The keys device, package, top, pins and megahertz say what to build.";
const MAX_SEED = 2 ** 31 - 8;

/** In a list, only an item that starts with a dash is split, so a path may hold spaces. */
function wordsOf(written: string | string[]): string[] {
  if (typeof written === "string") return written.match(/\S+/g) ?? [];
  return written.flatMap((item) => (item.startsWith("-") ? wordsOf(item) : [item]));
}

function readSynthesis(section: Section, written: string | string[]): string[] {
  const words = wordsOf(written);
  for (const word of words) {
    if (!SYNTHESIS_WORD.test(word) || !words[0].startsWith("-"))
      throw section.error(
        `${quote(word)} is not an option of synth_ice40.`,
        "Write only its options, such as -dsp -abc9.",
      );
    if (OWN_SYNTHESIS_OPTION.test(word))
      throw section.error(`fieldbist decides ${word} itself.`, OWN_OPTION_REMEDY);
  }
  return words;
}

interface PlacerOptions {
  args: string[];
  seed: number;
  files: string[];
}

function readPlacerOptions(
  section: Section,
  written: string | string[],
  folder: string,
): PlacerOptions {
  const words = wordsOf(written).flatMap(
    (word) => /^(--[^=]+)=(.*)$/s.exec(word)?.slice(1) ?? word,
  );
  if (words.length > 0 && !words[0].startsWith("-"))
    throw section.error(`${quote(words[0])} is not an option of nextpnr.`, OPTIONS_REMEDY);
  const result: PlacerOptions = { args: [], seed: 1, files: [] };
  for (const [index, word] of words.entries()) {
    const option = words[index - 1] ?? "";
    if (OWN_PLACER_OPTION.test(word))
      throw section.error(`fieldbist decides ${word} itself.`, OWN_OPTION_REMEDY);
    if (PLACER_FILE_OPTION.test(option))
      result.files.push(isAbsolute(word) ? word : join(folder, word));
    if (word === "--seed") {
      const seed = parseInteger(words[index + 1] ?? "", 0, MAX_SEED);
      if (seed === undefined)
        throw section.error("--seed has no number.", `Write one from 0 to ${MAX_SEED}.`);
      result.seed = seed;
    } else if (option !== "--seed") result.args.push(word);
  }
  return result;
}

function checkExists(section: Section, path: string, kind: "file" | "folder"): void {
  const stats = statSync(path, { throwIfNoEntry: false });
  if (kind === "file" ? stats?.isFile() : stats?.isDirectory()) return;
  throw section.error(`There is no ${kind} ${path}.`, "Correct the path.");
}

/** The files are read again at each build. A missing one is better found now than in a repair. */
export function readProject(section: Section, keys: ProjectKeys, top: string): Project {
  const folder = section.resolve(keys.folder);
  checkExists(section.at("folder"), folder, "folder");
  checkAssignments(section, keys);
  const strayClock = Object.keys(keys.clocks).find((net) => !/^[^\s#]+$/.test(net));
  if (strayClock !== undefined)
    throw section
      .at("clocks", strayClock)
      .error(`No net can be called ${quote(strayClock)}.`, "Write the name of a clock's wire.");
  const placer = readPlacerOptions(section.at("nextpnr"), keys.nextpnr, folder);
  for (const path of placer.files) checkExists(section.at("nextpnr"), path, "file");
  const dependsOn = keys.dependsOn.map((path) => section.resolve(path));
  dependsOn.forEach((path, i) => checkExists(section.at("dependsOn", i), path, "file"));
  const project: Project = {
    folder,
    sources: keys.sources.map((path) => section.resolve(path)),
    top,
    includes: keys.includes.map((path) => section.resolve(path)),
    defines: keys.defines,
    parameters: keys.parameters,
    synthesis:
      keys.synthesis === undefined
        ? undefined
        : readSynthesis(section.at("synthesis"), keys.synthesis),
    nextpnr: placer.args,
    seed: placer.seed,
    pinsFile: section.resolve(keys.pins),
    megahertz: keys.megahertz,
    clocks: keys.clocks,
    dependsOn: [...placer.files, ...dependsOn],
  };
  readProjectTexts(project, section);
  return project;
}

/** `section` has the keys that name the files. */
export function readProjectTexts(project: Project, section?: Section): ProjectTexts {
  return {
    sources: project.sources.map((path, i) => readAsciiText(path, section?.at("sources", i).place)),
    pins: readText(project.pinsFile, section?.at("pins").place),
  };
}
