// Generates code, compiles the source and makes the bundles. With --generate, only the first.
// It checks no types, which would take longer than all the rest: `npm run typecheck` does.
import { chmodSync, cpSync, rmSync } from "node:fs";
import { bundleJohnnyFive, bundlePage } from "./building/bundles.mjs";
import { compileSource, declareLibrary } from "./building/compile.mjs";
import { compileKernel, generateMessages, MESSAGES } from "./building/generate.mjs";
import { inRoot } from "./building/paths.mjs";

try {
  await Promise.all([compileKernel(), generateMessages()]);
  if (!process.argv.includes("--generate")) {
    rmSync(inRoot("dist"), { recursive: true, force: true });
    await Promise.all([compileSource(), bundlePage(), bundleJohnnyFive()]);
    chmodSync(inRoot("dist/src/cli/main.js"), 0o755);
    cpSync(inRoot(MESSAGES), inRoot("dist", MESSAGES));
    // Last, because ready.mjs takes its file's time for that of a whole build.
    await declareLibrary();
  }
} catch (error) {
  console.error(error.message);
  process.exitCode = 1;
}
