/** The files that `protect` leaves in its folder. It replaces only its own, and never a board file. */
import { existsSync, readdirSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { stringify } from "yaml";
import { designFileText, isDesignFile } from "../../config/design-file.js";
import { NAME } from "../../config/fields.js";
import { InputError } from "../../config/input-error.js";
import { isLockstep } from "../../eda/scan/scan-design.js";
import type { Protected } from "./protect.js";
import { WRITTEN_BY } from "./write/verilog.js";

export interface FolderChanges {
  /** By path. */
  write: Map<string, string>;
  /** Memories that an earlier version of the design had. */
  remove: string[];
  warnings: string[];
}

const HOST_FILE = "host.yaml";

function needsWindow({ design }: Protected): boolean {
  return !design.waitsForIdle && !isLockstep(design);
}

function boardFileText(result: Protected, id: string, netlistFile: string): string {
  const { top } = result.design.netlist;
  const unit = NAME.test(top) ? top : "design";
  const quoted = (text: string): string => stringify(text, { version: "1.1" }).trim();
  const lines = [
    `id: ${quoted(id)}`,
    "# The serial port on fb_rx and fb_tx, such as /dev/ttyUSB1. `sim --rtl` makes this one.",
    `link: { bridge: ${quoted(`${id}.port`)}, baud: 1000000 }`,
    "repair: approve",
    "units:",
    `  ${quoted(unit)}:`,
    "    kind: design",
    `    netlist: ${quoted(netlistFile)}`,
  ];
  if (isLockstep(result.design)) lines.push("    every: 1s");
  if (needsWindow(result)) {
    lines.push(
      "    # A test pauses the design, so it runs only on request, or in a window such as the one below.",
      "    onlyInWindow: true",
      '# maintenance: [{ from: "02:00", to: "02:10" }]',
    );
  }
  return `${lines.join("\n")}\n`;
}

function isOurs(path: string): boolean {
  if (!statSync(path).isFile()) return false;
  const text = readFileSync(path, "utf8");
  return text.startsWith(`// ${WRITTEN_BY}`) || isDesignFile(text);
}

export function changesFor(result: Protected, folder: string, id: string): FolderChanges {
  const { digest, design, patterns, twicePatterns, coverage, untested } = result;
  const { top } = design.netlist;
  const netlistFile = `${top}_protected.json`;
  const netlist = designFileText({ digest, design, patterns, twicePatterns, coverage, untested });
  const changes: FolderChanges = { write: new Map(), remove: [], warnings: [] };
  for (const [name, text] of Object.entries({ ...result.files, [netlistFile]: netlist })) {
    const path = join(folder, name);
    if (existsSync(path) && !isOurs(path)) {
      const problem = `${path} is not one that this command wrote, and will not be overwritten.`;
      throw new InputError(undefined, problem, "Give --out another folder.");
    }
    changes.write.set(path, text);
  }
  for (const name of existsSync(`${folder}/`) ? readdirSync(folder) : []) {
    const path = join(folder, name);
    const isMemory = name.startsWith(`${top}_fb_memory`) && name.endsWith(".v");
    if (isMemory && !changes.write.has(path) && isOurs(path)) changes.remove.push(path);
  }

  const boardFile = join(folder, `${id}.yaml`);
  if (!existsSync(boardFile)) {
    changes.write.set(boardFile, boardFileText(result, id, netlistFile));
  } else {
    const hasWindow = /onlyInWindow"?: *true/.test(readFileSync(boardFile, "utf8"));
    const advice = needsWindow(result) && !hasWindow ? " Give its unit onlyInWindow: true." : "";
    changes.warnings.push(`${boardFile} is there already, and was kept as it is.${advice}`);
  }
  const hostFile = join(folder, HOST_FILE);
  if (!existsSync(hostFile) && hostFile !== boardFile)
    changes.write.set(
      hostFile,
      stringify({ host: "bench", boards: [`${id}.yaml`] }, { version: "1.1" }),
    );
  return changes;
}
