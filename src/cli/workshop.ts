/** Builds the equipment that reaches each board. Libraries for hardware load only if it is named. */
import type { SchedulerLike, Subscription } from "rxjs";
import { bridgeLink } from "../../hal/agents/bridge/link.js";
import type { BridgeBoard } from "../../hal/agents/bridge/units.js";
import type { Link } from "../../hal/link/link.js";
import { tcpLink } from "../../hal/link/tcp.js";
import { commandLoader } from "../../hal/loader/loader.js";
import type { PinBackEnd } from "../../hal/rails/driver.js";
import type { PinBank } from "../../hal/rails/pin-bank.js";
import type { Rails } from "../../hal/rails/rails.js";
import type { LinkSpec } from "../config/board-file.js";
import { ioName } from "../config/host-file.js";
import type { IoSpec } from "../config/rails-section.js";
import type { Equipment } from "../controller/board-supervisor.js";
import type { Rig } from "../scenario/rig.js";
import type { Board } from "../units/registry.js";

/** The bytes of a port or an address. Behind a bridge they are not yet the wire protocol. */
export async function realLink(link: Exclude<LinkSpec, { kind: "simulated" }>): Promise<Link> {
  if (link.kind === "tcp") return tcpLink(link.host, link.port, link.baud);
  const { serialLink } = await import("../../hal/link/serial.js");
  return serialLink(link.path, link.baud, { lowLatency: link.kind === "bridge" });
}

/** What the agent in the host must know of a board, since a bridge cannot tell it. */
export function bridgeBoardOf({ id, link, units, images }: Board): BridgeBoard {
  const slots = link.kind === "bridge" ? link.slots : undefined;
  return {
    id,
    units: [...units].map(([name, { kind }]) => ({ name, kind, slot: slots?.get(name) })),
    images: images?.list.map(({ name }) => name),
  };
}

export class Workshop {
  /** The simulated boards, by their ids. */
  readonly rigs = new Map<string, Rig>();
  /** Banks stay open until the host stops: closing one could move the pins of every board on it. */
  private readonly banks = new Map<string, PinBank>();

  constructor(private readonly scheduler: SchedulerLike) {}

  /** Touches no hardware yet. A simulated board runs until `owner` is unsubscribed. */
  async equip(board: Board, owner: Subscription): Promise<Equipment> {
    const { link, images, rails } = board;
    if (link.kind !== "simulated") {
      const port = await realLink(link);
      return {
        link:
          link.kind === "bridge" ? bridgeLink(port, bridgeBoardOf(board), this.scheduler) : port,
        rails: await this.railsOf(board),
        loader: images && commandLoader(images.loader),
      };
    }
    const rig = new (await import("../scenario/rig.js")).Rig(board, 1);
    owner.add(rig.start(this.scheduler));
    this.rigs.set(board.id, rig);
    const simulated = await rig.equipment(this.scheduler);
    return rails?.io?.kind === "simulated"
      ? simulated
      : { ...simulated, rails: await this.railsOf(board) };
  }

  async close(): Promise<void> {
    await Promise.all([...this.banks.values()].map((bank) => bank.close()));
  }

  async railsOf({ id, rails }: Pick<Board, "id" | "rails">): Promise<Rails | undefined> {
    if (!rails) return undefined;
    const { Rails } = await import("../../hal/rails/rails.js");
    return new Rails(rails, rails.io && (await this.bankOf(rails.io, id)), this.scheduler);
  }

  private async bankOf(io: IoSpec, board: string): Promise<PinBank> {
    const { PinBank } = await import("../../hal/rails/pin-bank.js");
    const bank =
      this.banks.get(ioName(io, board)) ?? new PinBank(await this.backEndOf(io), this.scheduler);
    this.banks.set(ioName(io, board), bank);
    return bank;
  }

  private async backEndOf(io: IoSpec): Promise<PinBackEnd> {
    if (io.kind === "gpio") return (await import("../../hal/rails/gpio.js")).gpioBackEnd(io.chip);
    const { path, baud } = io as Extract<IoSpec, { kind: "firmata" }>;
    const link = await realLink({ kind: "serial", path, baud });
    return (await import("../../hal/rails/firmata.js")).firmataBackEnd(link, this.scheduler, path);
  }
}
