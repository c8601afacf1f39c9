// A user's machine: one Node, one npm, and no compiler.
import assert from "node:assert/strict";
import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { existsSync, mkdtempSync, readFileSync, writeFileSync } from "node:fs";
import { delimiter, join } from "node:path";
import { createInterface } from "node:readline";
import { fileURLToPath, pathToFileURL } from "node:url";
import { folder } from "../tools.mjs";

export const root = fileURLToPath(new URL("../../..", import.meta.url));
export const REPOSITORY = pathToFileURL(root).href.replace(/\/$/, "");
export const DEMO_FLAGS = ["--port", "0", "--http-port", "0", "--duration", "2m"];

const BUILD_TOOLS = ["cc", "c++", "gcc", "g++", "clang", "make", "python", "python3"];

export class Machine {
  /** `toolFolders` go first on the PATH. */
  constructor(toolFolders = [], variables = {}) {
    this.home = mkdtempSync(join(folder, "machine-"));
    // npm ignores the failure of an optional build, so each tool also leaves a trace.
    const traps = this.newFolder();
    this.trace = join(traps, "called");
    for (const tool of BUILD_TOOLS) {
      const script = `#!/bin/sh\necho ${tool} >>"${this.trace}"\nexit 127\n`;
      writeFileSync(join(traps, tool), script, { mode: 0o755 });
    }
    // Under `npm run`, the environment has that npm's settings and this checkout's tools.
    const inherited = Object.entries(process.env).filter(([name]) => !name.startsWith("npm_"));
    const path = process.env.PATH.split(delimiter).filter((part) => !part.includes("node_modules"));
    this.env = {
      ...Object.fromEntries(inherited),
      PATH: [traps, ...toolFolders, ...path].join(delimiter),
      npm_config_audit: "false",
      npm_config_update_notifier: "false",
      ...variables,
    };
  }

  newFolder() {
    return mkdtempSync(join(this.home, "folder-"));
  }

  /** Of the last commit. */
  clone() {
    const clone = this.newFolder();
    this.run(clone, "git", ["clone", "--quiet", "--depth=1", REPOSITORY, "."]);
    return clone;
  }

  attempt(cwd, command, args) {
    return spawnSync(command, args, { cwd, env: this.env, encoding: "utf8", maxBuffer: Infinity });
  }

  run(cwd, command, args) {
    const { status, error, stdout, stderr } = this.attempt(cwd, command, args);
    assert.equal(status, 0, `${command} ${args.join(" ")}\n${error ?? stdout + stderr}`);
    return stdout;
  }

  /** Gives each line of output to `isEnough`, and stops the command when that says so. */
  async watch(cwd, command, args, isEnough) {
    const child = spawn(command, args, { cwd, env: this.env, stdio: ["ignore", "pipe", "pipe"] });
    const closed = once(child, "close");
    let stderr = "";
    child.stderr.on("data", (data) => (stderr += data));
    try {
      for await (const line of createInterface(child.stdout)) {
        if (await isEnough(line)) return;
      }
    } finally {
      child.stdout.resume();
      child.kill();
      await closed;
    }
    assert.fail(`${command} ${args.join(" ")} ended too soon.\n${stderr}`);
  }

  assertNothingCompiled() {
    const called = existsSync(this.trace) ? readFileSync(this.trace, "utf8") : "";
    assert.equal(called, "", `These build tools were called:\n${called}`);
  }
}
