/** The real world, as the controller is given it: the clock, workers, and links. */
import { randomInt } from "node:crypto";
import type { Subscription } from "rxjs";
import type { Link } from "../../hal/link/link.js";
import { tcpLink } from "../../hal/link/tcp.js";
import { systemClock } from "../controller/clock.js";
import { workerCompute } from "../controller/compute.js";
import type { Environment } from "../controller/pipeline.js";
import type { Board } from "../units/registry.js";

export async function withEnvironment<T>(
  use: (environment: Environment) => Promise<T>,
): Promise<T> {
  const { compute, close } = workerCompute();
  try {
    return await use({ clock: systemClock, compute, random: () => randomInt(2 ** 32) / 2 ** 32 });
  } finally {
    await close();
  }
}

/** Opens nothing yet. A simulated board runs until `owner` is unsubscribed. */
export async function linkTo(
  board: Board,
  { clock }: Environment,
  owner: Subscription,
): Promise<Link> {
  const { link } = board;
  switch (link.kind) {
    case "tcp":
      return tcpLink(link.host, link.port);
    case "serial":
      return (await import("../../hal/link/serial.js")).serialLink(link.path, link.baud);
    case "simulated": {
      const rig = new (await import("../scenario/rig.js")).Rig(board, 1);
      owner.add(rig.start(clock.scheduler));
      return rig.link(clock.scheduler);
    }
  }
}
