/** A protected design as a board, under `fieldbist sim --rtl`. */
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { folderWith, root } from "./files.js";
import { fieldbist, MAIN, startFieldbist } from "./processes.js";

/**
 * Resolves once the board answers, on its board file's bridge unless `args` name a port. `faults`
 * are a scenario's, and are at 0s unless they say otherwise. It ends when its test does.
 */
export async function startRtlSim(boardFile: string, faults: object[] = [], ...args: string[]) {
  const scenario = `${boardFile}.faults`;
  const timed = faults.map((fault) => ({ at: "0s", ...fault }));
  writeFileSync(scenario, JSON.stringify({ faults: timed }));
  const sim = startFieldbist("sim", boardFile, "--rtl", "--faults", scenario, ...args);
  await new Promise<void>((resolve, reject) => {
    // A large design takes longer to build than `prints` waits.
    const timer = setInterval(() => sim.stdout.includes(" answers on ") && resolve(), 20);
    void sim.ended.then(() => {
      clearInterval(timer);
      reject(new Error(`sim --rtl ended: ${sim.stderr}`));
    });
  });
  return sim;
}

/** A board file's `loader`, which loads the simulated FPGA again. It runs in that file's folder. */
export function simLoader(boardFile: string): { command: string[] } {
  return { command: [process.execPath, MAIN, "sim", boardFile, "--load", "{image}"] };
}

/** Protects one of the designs in test/rtl. Gives the path of its netlist. */
export async function protectedDesign(top: string, ...flags: string[]): Promise<string> {
  const path = folderWith();
  const source = join(root, `test/rtl/${top}.v`);
  const run = await fieldbist("protect", source, "--top", top, "--out", path(), ...flags);
  if (run.status !== 0) throw new Error(run.stderr);
  return path(`${top}_protected.json`);
}

/** A folder with host.yaml and b.yaml, whose unit `u` is this design. */
export function boardOf(netlist: string, unitKeys: object = {}, boardKeys: object = {}) {
  const units = { u: { kind: "design", netlist, ...unitKeys } };
  return folderWith({
    "b.yaml": { id: "b", link: { bridge: "b.port" }, repair: "auto", units, ...boardKeys },
    "host.yaml": { host: "h", broker: { port: 0 }, boards: ["b.yaml"] },
  });
}
