import { existsSync } from "node:fs";
import { resolve } from "node:path";
import { root } from "./files.js";

/** A file of the public data. Its absence fails the test; nothing is skipped. */
export function dataPath(path) {
  const folder = process.env.FIELDBIST_DATA;
  const file = resolve(root, folder ?? "", path);
  if (folder && existsSync(file)) return file;
  throw new Error(
    `${folder ? `${file} does not exist` : "FIELDBIST_DATA is not set"}. ` +
      "Set FIELDBIST_DATA to a folder with the public circuits, laid out as docs/development.md says.",
  );
}
