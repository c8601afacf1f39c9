/** What a tool has read, so that a later change to any of it can be noticed. */
import { createHash } from "node:crypto";
import { readFileSync, statSync } from "node:fs";

/** By path. Null stands for a file that was looked for and was not there. */
export type FileDigests = Record<string, string | null>;

/** Line ends do not count, since a checkout on another machine may change them. */
export function digestOfFile(path: string): string | null {
  try {
    if (!statSync(path).isFile()) return null;
    const text = readFileSync(path, "latin1").replaceAll("\r\n", "\n");
    return createHash("sha256").update(text, "latin1").digest("hex").slice(0, 32);
  } catch {
    return null;
  }
}

/** The absolute paths among the inputs that `yosys -E` lists, but for Yosys's own data files. */
export function absoluteInputsIn(rule: string): string[] {
  const words = rule.slice(rule.indexOf(":") + 1).match(/(?:\\ |\S)+/g) ?? [];
  const paths = words.map((word) => word.replaceAll("\\ ", " "));
  const library = paths.find((path) => path.endsWith("/ice40/cells_sim.v") && isInShare(path));
  const dataFolder = library?.replace(/ice40\/cells_sim\.v$/, "");
  return paths.filter(
    (path) => path.startsWith("/") && !(dataFolder && path.startsWith(dataFolder)),
  );
}

function isInShare(path: string): boolean {
  return path.includes("/share/");
}
