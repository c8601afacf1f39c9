// Makes a checkout runnable: installs and builds, each only if what it depends on has changed.
// With --prepare, npm is the caller, and may be in the middle of an install of its own.
import { spawnSync } from "node:child_process";
import { existsSync, statSync } from "node:fs";
import { contentsOf, inRoot, root } from "./building/paths.mjs";

function modified(path) {
  return existsSync(inRoot(path)) ? statSync(inRoot(path)).mtimeMs : -Infinity;
}

function run(what, command, args) {
  console.error(`fieldbist: ${what}`);
  const { status } = spawnSync(command, args, { cwd: root, stdio: ["ignore", 2, 2] });
  if (status !== 0) {
    console.error(`fieldbist: "${command} ${args.join(" ")}" failed; its message is above.`);
    process.exit(status ?? 1);
  }
}

function needsInstall() {
  if (!existsSync(inRoot("node_modules/esbuild"))) return true;
  if (process.argv.includes("--prepare")) return false;
  return modified("node_modules/.package-lock.json") < modified("package-lock.json");
}

function needsBuild() {
  // A folder's time tells of a file that was deleted from it.
  const isSource = (path) => /(\.(tsx?|proto|css|html|svg)|\/[^/.]+)$/.test(path);
  const inputs = [
    "tsconfig.json",
    "package-lock.json",
    "scripts/build.mjs",
    ...contentsOf("scripts/building"),
    ...["firmware-protocol/codec", "hal", "src"].flatMap(contentsOf).filter(isSource),
    "firmware-protocol/fieldbist.proto",
  ];
  // The build writes this file last, so a failed build leaves none.
  const built = modified("dist/src/library/index.d.ts");
  return inputs.some((path) => modified(path) > built);
}

/**
 * To build a git URL, npm starts a second npm in a temporary clone. That one inherits --global, so
 * it puts a link to the clone in place of the package, and the first npm then fails obscurely.
 */
function isGlobalInstallFromGit() {
  const { env } = process;
  const isGlobal = env.npm_config_global === "true" || env.npm_config_location === "global";
  return isGlobal && env._PACOTE_NO_PREPARE_ !== undefined;
}

if (isGlobalInstallFromGit()) {
  console.error(`fieldbist: this npm cannot build a git URL for --global. With the same URL, run:

  npm install --global "./$(npm pack --silent --allow-git=all URL)"
`);
  process.exit(1);
}
if (needsInstall()) {
  run("installing", "npm", [
    "ci",
    "--include=dev",
    "--include=optional",
    "--ignore-scripts",
    "--prefer-offline",
    "--no-audit",
    "--no-fund",
    // An npm that runs this script hands down its own settings.
    "--global=false",
    "--dry-run=false",
  ]);
}
if (needsBuild()) run("building", process.execPath, ["scripts/build.mjs"]);
