// The two parts of the source that tools write. Each tool is a process, so they can run together.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname } from "node:path";
import { inRoot, root } from "./paths.mjs";

export const MESSAGES = "firmware-protocol/codec/generated/messages.js";

async function runTool(tool, args) {
  // Standard output is kept for the product: `npm start` builds first.
  const options = { cwd: root, stdio: ["ignore", 2, 2] };
  const child = spawn(process.execPath, [inRoot("node_modules", tool), ...args], options);
  const [status] = await once(child, "close");
  if (status !== 0) throw new Error(`${tool} failed; its message is above.`);
}

/** As a module of bytes, so that the methods read no file. */
export async function compileKernel() {
  const folder = "src/methods/faults/generated";
  mkdirSync(inRoot(folder), { recursive: true });
  await runTool("assemblyscript/bin/asc.js", [
    "src/methods/faults/kernel/kernel.ts",
    "--outFile",
    `${folder}/kernel.wasm`,
    "-O3",
    "--enable",
    "simd",
    "--runtime",
    "stub",
    "--noAssert",
  ]);
  const bytes = [...readFileSync(inRoot(folder, "kernel.wasm"))];
  writeFileSync(inRoot(folder, "kernel.ts"), `export const KERNEL = new Uint8Array([${bytes}]);\n`);
}

export async function generateMessages() {
  const unused = ["create", "verify", "convert", "delimited", "typeurl", "service"];
  mkdirSync(inRoot(dirname(MESSAGES)), { recursive: true });
  await runTool("protobufjs-cli/bin/pbjs", [
    "--target=static-module",
    "--wrap=esm",
    "--root=fieldbist",
    "--dts",
    ...unused.map((feature) => `--no-${feature}`),
    `--out=${MESSAGES}`,
    "firmware-protocol/fieldbist.proto",
  ]);
}
