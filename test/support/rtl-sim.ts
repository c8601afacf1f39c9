/** A protected design as a board, under `fieldbist sim --rtl`. */
import { writeFileSync } from "node:fs";
import { MAIN, startFieldbist } from "./processes.js";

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
