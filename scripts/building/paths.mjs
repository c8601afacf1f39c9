import { readdirSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

export const root = fileURLToPath(new URL("../..", import.meta.url));

export function inRoot(...parts) {
  return join(root, ...parts);
}

/** The files and folders inside a folder, at any depth, as paths from the root. */
export function contentsOf(folder) {
  return readdirSync(inRoot(folder), { recursive: true }).map((path) => join(folder, path));
}
