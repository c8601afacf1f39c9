// What the service benchmarks share: scratch files, simulators and hosts in other processes.
import { fork, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { createServer } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

export const inRepository = (path) => fileURLToPath(new URL(`../../${path}`, import.meta.url));
export const MAIN = inRepository("dist/src/cli/main.js");

const folder = mkdtempSync(join(tmpdir(), "fieldbist-"));
const children = [];
let files = 0;
process.on("exit", () => {
  for (const child of children) child.kill("SIGKILL");
  rmSync(folder, { recursive: true, force: true });
});

/** JSON is YAML too. */
export function scratch(content, extension = "yaml") {
  const path = join(folder, `${files++}.${extension}`);
  writeFileSync(path, typeof content === "string" ? content : JSON.stringify(content));
  return path;
}

export async function stopAll() {
  await Promise.all(
    children.splice(0).map((child) => (child.kill("SIGKILL"), once(child, "exit"))),
  );
}

export async function freePort() {
  const probe = createServer().listen(0, "127.0.0.1");
  await once(probe, "listening");
  const { port } = probe.address();
  await once(probe.close(), "close");
  return port;
}

function gaugesOf(child) {
  children.push(child);
  const proc = (name) => readFileSync(`/proc/${child.pid}/${name}`, "utf8");
  return {
    cpuSeconds: () =>
      proc("stat")
        .split(" ")
        .slice(13, 15)
        .reduce((sum, ticks) => sum + ticks / 100, 0),
    peakMegabytes: () => /VmHWM:\s+(\d+)/.exec(proc("status"))[1] / 1024,
  };
}

/** A module beside this one, in a process of its own. It answers each message with one. */
export function startHelper(module) {
  const child = fork(new URL(module, import.meta.url), { execArgv: [] });
  const ask = async (message) => (child.send(message), (await once(child, "message"))[0]);
  return { ...gaugesOf(child), ask };
}

/** Resolves once the program has printed `pattern`, with what matched as `said`. */
export function startProgram(command, args, pattern, env = process.env) {
  const child = spawn(command, args, { env, stdio: ["ignore", "pipe", "pipe"] });
  const gauges = gaugesOf(child);
  let printed = "";
  return new Promise((resolve, reject) => {
    child.on("error", reject).on("exit", () => reject(new Error(`${command} ended: ${printed}`)));
    for (const stream of [child.stdout, child.stderr]) {
      stream.on("data", (data) => {
        printed = printed.slice(-4096) + data;
        if (pattern.test(printed)) resolve({ ...gauges, said: pattern.exec(printed)[0] });
      });
    }
  });
}

/** Gives their ports, and a function that fetches what they have been asked so far. */
export async function startBoards(units, count, { first = 0, faults, baud } = {}) {
  const { ask } = startHelper("./boards.mjs");
  const file = scratch({ id: "b", link: { simulated: true }, units });
  const ports = await ask({ file, first, count, faults: faults && scratch({ faults }), baud });
  return { ports, tallies: () => ask({}) };
}

/** Runs the real command, with its embedded broker and a journal on the disk. */
export async function startHost(boards) {
  const port = await freePort();
  const file = scratch({
    host: "h",
    broker: { port },
    state: `state-${files}`,
    boards: boards.map((board) => scratch(board)),
  });
  const host = await startProgram(process.execPath, [MAIN, "run", file], /publishes/);
  return { ...host, url: `mqtt://127.0.0.1:${port}` };
}
