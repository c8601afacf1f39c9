/** Each clock's speed, from nextpnr's report. */
import * as z from "zod";

/** As they are stored with an image. `megahertz` is the clock's constraint. */
export const clockSpeeds = z.array(
  z.object({ name: z.string(), megahertz: z.number(), achieved: z.number() }),
);

export type ClockSpeed = z.output<typeof clockSpeeds>[number];

interface Report {
  fmax?: Record<string, { achieved: number; constraint: number }>;
}

const rounded = (megahertz: number): number => Number(megahertz.toFixed(2));

export function clocksIn(report: string): ClockSpeed[] {
  const { fmax = {} } = JSON.parse(report) as Report;
  return Object.entries(fmax).map(([net, { achieved, constraint }]) => ({
    // nextpnr adds the names of its buffers to the user's name.
    name: net.replace(/_?\$(SB_IO_|glb_).*/, ""),
    megahertz: rounded(constraint),
    achieved: rounded(achieved),
  }));
}

export const isMet = (clock: ClockSpeed): boolean => clock.achieved >= clock.megahertz;
