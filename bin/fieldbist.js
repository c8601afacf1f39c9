#!/usr/bin/env node
// The installed command. It is not built, so it exists even where npm has skipped the build.
import { existsSync } from "node:fs";

const EQUIPMENT_ERROR = 3;
const main = new URL("../dist/src/cli/main.js", import.meta.url);

if (existsSync(main)) {
  await import(main);
} else {
  console.error(`This fieldbist is not built: npm skips that for a git URL when scripts are off.
Make a tarball, which needs no scripts, and install that. With the same URL, less its "git+":

  git clone URL fieldbist-source
  npm --prefix fieldbist-source run ready
  npm install "./$(npm pack --silent ./fieldbist-source)"

Add --global to the last command if you installed fieldbist that way.`);
  process.exitCode = EQUIPMENT_ERROR;
}
