/** The real world, as the controller is given it: the clock, workers and chance. */
import { randomInt } from "node:crypto";
import { systemClock } from "../controller/clock.js";
import { workerCompute } from "../controller/compute.js";
import type { Environment } from "../controller/pipeline.js";

export const systemRandom = (): number => randomInt(2 ** 32) / 2 ** 32;
export const systemNow = (): number => systemClock.scheduler.now();

export async function withEnvironment<T>(
  use: (environment: Environment) => Promise<T>,
): Promise<T> {
  const { compute, close } = workerCompute();
  try {
    return await use({ clock: systemClock, compute, random: systemRandom });
  } finally {
    await close();
  }
}
