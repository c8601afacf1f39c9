// Other versions of Node and npm. They are packages, kept apart from those of the project.
import { execFileSync } from "node:child_process";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

const CACHE = fileURLToPath(new URL("../../node_modules/.cache/fieldbist", import.meta.url));

function cachedPackage(name, version) {
  const prefix = join(CACHE, `${name}-${version}`);
  return { spec: `${name}@${version}`, prefix, bin: join(prefix, "node_modules/.bin") };
}

/** The package `node` itself would fetch this one with an install script. */
export function nodePackage(version) {
  return cachedPackage(`node-${process.platform}-${process.arch}`, version);
}

export function npmPackage(version) {
  return cachedPackage("npm", version);
}

export function fetchPackage({ spec, prefix }) {
  const flags = ["--ignore-scripts", "--no-audit", "--no-fund", "--loglevel=error"];
  execFileSync("npm", ["install", "--prefix", prefix, ...flags, spec], { stdio: ["ignore", 2, 2] });
}
