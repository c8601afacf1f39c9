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

/** Gives their ports, and a function that fetches what they have been asked so far. */
export async function startBoards(units, count, { first = 0, faults, baud } = {}) {
  const child = fork(new URL("./boards.mjs", import.meta.url), { execArgv: [] });
  children.push(child);
  const ask = async (message) => (child.send(message), (await once(child, "message"))[0]);
  const file = scratch({ id: "b", link: { simulated: true }, units });
  const ports = await ask({ file, first, count, faults: faults && scratch({ faults }), baud });
  return { ports, tallies: () => ask({}) };
}

/** Runs the real command, with its embedded broker and a journal on the disk. */
export async function startHost(boards) {
  const probe = createServer().listen(0, "127.0.0.1");
  await once(probe, "listening");
  const { port } = probe.address();
  await once(probe.close(), "close");
  const file = scratch({
    host: "h",
    broker: { port },
    state: `state-${files}`,
    boards: boards.map((board) => scratch(board)),
  });
  const child = spawn(process.execPath, [MAIN, "run", file], {
    stdio: ["ignore", "pipe", "inherit"],
  });
  children.push(child);
  await once(child.stdout.resume(), "data");
  const proc = (name) => readFileSync(`/proc/${child.pid}/${name}`, "utf8");
  return {
    url: `mqtt://127.0.0.1:${port}`,
    cpuSeconds: () =>
      proc("stat")
        .split(" ")
        .slice(13, 15)
        .reduce((sum, ticks) => sum + ticks / 100, 0),
    peakMegabytes: () => /VmHWM:\s+(\d+)/.exec(proc("status"))[1] / 1024,
  };
}
