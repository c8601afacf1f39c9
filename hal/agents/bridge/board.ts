/** The cores behind one bridge, as a board that carries out the wire protocol's requests. */
import type { SchedulerLike } from "rxjs";
import { MAX_MESSAGE_BYTES } from "../../../firmware-protocol/codec/framing.js";
import {
  PROTOCOL_VERSION,
  RefusalReason,
  type ReplyInit,
  type Request,
} from "../../../firmware-protocol/codec/messages.js";
import { demand, DONE, Refused } from "../answers.js";
import type { Bus } from "./bus.js";
import { ChainDriver } from "./chain-driver.js";
import { Core, Register } from "./core.js";
import { DesignDriver } from "./design-driver.js";
import type { Driver } from "./driver.js";
import { FabricDriver } from "./fabric-driver.js";
import { LogicDriver } from "./logic-driver.js";
import { MemoryDriver } from "./memory-driver.js";
import { ScanEngine } from "./scan-engine.js";
import { type BridgeBoard, findUnits, type PlacedUnit } from "./units.js";

/** Enough for a commit of every frame of the largest overlay. */
export const STAGING_BYTES = 256 * 1024;
const SHAPE_REGISTERS = 12;

/** The drivers of the cores that hold repairs, which a reset takes away. */
const REPAIRABLE = new Map<string, new (core: Core, shape: number[]) => Driver>([
  ["memory", MemoryDriver],
  ["logic", LogicDriver],
  ["fabric", FabricDriver],
]);

/** What an agent has learnt of the FPGA's resets. It outlasts a connection to the bridge. */
export class ResetHistory {
  bootCount = 1;
  readonly untoldSlots = new Set<number>();
}

export interface CoreBoardParts {
  bus: Bus;
  board: BridgeBoard;
  bytesPerSecond: number;
  history: ResetHistory;
  scheduler: SchedulerLike;
}

interface Unit {
  name: string;
  driver: Driver;
  /** Its core, if a reset of that counts as a reboot of the board. */
  watched?: Core;
}

export class CoreBoard {
  private units: Unit[] = [];

  constructor(private readonly parts: CoreBoardParts) {}

  async execute(request: Request): Promise<ReplyInit> {
    if (!request.body) throw new Refused(RefusalReason.NOT_SUPPORTED, "unknown request");
    if (request.hello) return this.greet();
    if (request.heartbeat) {
      for (const unit of this.units) await refuseIfReset(unit);
      return DONE;
    }
    const unit = this.units.at(request.unit);
    demand(unit, "no such unit");
    if (request.describe) return { unitInfo: { name: unit.name, ...unit.driver.describe() } };
    const work = unit.driver.handle(request);
    if (!work) throw new Refused(RefusalReason.NOT_SUPPORTED, "not for this kind of unit");
    const reply = await work.catch(async (error: unknown) => {
      if (error instanceof Refused) await refuseIfReset(unit);
      throw error;
    });
    await refuseIfReset(unit);
    return reply;
  }

  /** The cores are looked for at every hello, since the FPGA may have been loaded with another image. */
  private async greet(): Promise<ReplyInit> {
    const { bus, board, history } = this.parts;
    const units: Unit[] = [];
    for (const placed of await findUnits(bus, board)) units.push(await this.open(placed));
    this.units = units;
    let wasReset = false;
    for (const { watched } of units) if (await watched?.claim()) wasReset = true;
    if (wasReset) history.bootCount++;

    const design = units.map(({ driver }) => driver).find((each) => each instanceof DesignDriver);
    return {
      identity: {
        version: PROTOCOL_VERSION,
        board: board.id,
        bootCount: history.bootCount,
        units: units.length,
        maxMessageBytes: MAX_MESSAGE_BYTES,
        maxTransferBytes: STAGING_BYTES,
        firmware: "fieldbist bridge agent",
        image: design && board.images?.at(design.engine.image),
      },
    };
  }

  private async open({ name, kind, slot }: PlacedUnit): Promise<Unit> {
    const { bus, scheduler, history, bytesPerSecond } = this.parts;
    const core = new Core(bus, slot, scheduler);
    const Repairable = REPAIRABLE.get(kind);
    if (Repairable) {
      const shape = await core.read(Register.shape, SHAPE_REGISTERS);
      return { name, driver: new Repairable(core, shape), watched: core };
    }
    if (kind === "ice40") return { name, driver: new ChainDriver(core) };
    const engine = new ScanEngine(core);
    await engine.attach();
    return { name, driver: new DesignDriver(engine, history.untoldSlots, bytesPerSecond) };
  }
}

/** A core that was reset has lost its repairs, and what it said meanwhile means nothing. */
async function refuseIfReset({ watched }: Unit): Promise<void> {
  if (!watched || (await watched.status()).claimed) return;
  throw new Refused(RefusalReason.NO_SESSION, "a unit has restarted");
}
