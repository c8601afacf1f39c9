// Makes a checkout runnable: installs and builds, each only if what it depends on has changed.
import { spawnSync } from "node:child_process";
import { existsSync, readdirSync, statSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

const root = fileURLToPath(new URL("..", import.meta.url));

function modified(path) {
  return existsSync(join(root, path)) ? statSync(join(root, path)).mtimeMs : -Infinity;
}

function run(what, command, args) {
  console.error(`fieldbist: ${what}`);
  const { status } = spawnSync(command, args, { cwd: root, stdio: ["ignore", 2, 2] });
  if (status !== 0) {
    console.error(`fieldbist: "${command} ${args.join(" ")}" failed; its message is above.`);
    process.exit(status ?? 1);
  }
}

if (modified("node_modules/.package-lock.json") < modified("package-lock.json")) {
  run("installing", "npm", ["ci", "--include=dev"]);
}

const sources = ["firmware-protocol", "hal", "src"].flatMap((folder) =>
  readdirSync(join(root, folder), { recursive: true })
    .filter((file) => /\.(tsx?|proto|css|html|svg)$/.test(file))
    .map((file) => join(folder, file)),
);
// The build copies this file last, so a failed build leaves none.
const built = modified("dist/firmware-protocol/codec/generated/messages.js");
if (["tsconfig.json", ...sources].some((file) => modified(file) > built)) {
  run("building", process.execPath, ["scripts/build.mjs"]);
}
