// How long `npm start` takes to show an event, in a fresh clone of the last commit.
import { readFileSync } from "node:fs";
import { loadavg } from "node:os";
import { join } from "node:path";
import { DEMO_FLAGS, Machine } from "./installing/machine.mjs";
import { folder, row } from "./tools.mjs";

const EVENT = /^ *[\d.]+s +\S+ +[a-z]+\.[a-z]+/;

/** Of all the children that have ended: cutime and cstime of proc(5), in hundredths of a second. */
function childCpuSeconds() {
  const fields = readFileSync("/proc/self/stat", "utf8").split(") ").at(-1).split(" ");
  return (Number(fields[13]) + Number(fields[14])) / 100;
}

row("npm's cache", "first event", "first repair", "CPU time", "load average before");
for (const cache of ["empty", "full"]) {
  const machine = new Machine([], { npm_config_cache: join(folder, "npm-cache") });
  const clone = machine.clone();
  const [load] = loadavg();
  const cpuBefore = childCpuSeconds();
  const beganMs = performance.now();
  const elapsed = () => `${((performance.now() - beganMs) / 1000).toFixed(1)} s`;
  let firstEvent;
  let firstRepair;
  await machine.watch(clone, "npm", ["start", "--", ...DEMO_FLAGS], (line) => {
    if (EVENT.test(line)) firstEvent ??= elapsed();
    if (line.includes("repair.verified")) firstRepair = elapsed();
    return firstRepair !== undefined;
  });
  const cpuSeconds = childCpuSeconds() - cpuBefore;
  row(cache, firstEvent, firstRepair, `${cpuSeconds.toFixed(1)} s`, load.toFixed(1));
}
