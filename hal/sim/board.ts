/** A simulated board. Bytes go in and bytes come out; nothing else reaches the host. */
import { interval, type SchedulerLike, type Subscription } from "rxjs";
import {
  encodeFrame,
  FrameParser,
  MAX_MESSAGE_BYTES,
} from "../../firmware-protocol/codec/framing.js";
import {
  encodeReply,
  PROTOCOL_VERSION,
  RefusalReason,
  type ReplyInit,
  type Request,
} from "../../firmware-protocol/codec/messages.js";
import { Endpoint } from "../agents/endpoint.js";
import type { Connection } from "../link/link.js";
import { demand, DONE, Refused, type SimUnit } from "./unit.js";

const TICK_MS = 100;
const STEPS_PER_TICK = 16;
const STAGING_BYTES = 4 * 1024 * 1024;

/** From the mildest. Each cures what the ones before it do. */
export const CURES = ["reset", "power-cycle", "never"] as const;
export type Cure = (typeof CURES)[number];

export class SimBoard {
  /** While false, the board runs on but no byte passes either way. */
  plugged = true;
  /** The name of the image that it runs. */
  image: string;
  private powered = true;
  private inReset = false;
  /** What it would take to bring a hung board back. */
  private hungUntil: Cure | undefined;
  private bootCount = 1;
  private endpoint = new Endpoint(STAGING_BYTES);
  private connection: Connection | undefined;
  private readonly names: string[];
  private units: SimUnit[];

  /** The board starts with the image in its flash. */
  constructor(
    readonly id: string,
    private readonly flashUnits: ReadonlyMap<string, SimUnit>,
    private readonly flashImage = "",
  ) {
    this.names = [...flashUnits.keys()];
    this.units = [...flashUnits.values()];
    this.image = flashImage;
  }

  get running(): boolean {
    return this.powered && !this.inReset && !this.hungUntil;
  }

  /** Runs the workloads until the subscription ends. */
  runWorkloads(scheduler: SchedulerLike): Subscription {
    return interval(TICK_MS, scheduler).subscribe(() => this.tick());
  }

  /** A board has one port, so a new connection replaces the old one. */
  accept(connection: Connection): void {
    void this.connection?.close();
    this.connection = connection;
    const parser = new FrameParser();
    connection.bytes$.subscribe((bytes) => {
      if (this.plugged && this.running)
        for (const message of parser.push(bytes))
          this.send(this.endpoint.answer(message, (request) => this.execute(request)));
    });
  }

  /** A loaded image is lost with all else that is volatile. */
  reboot(): void {
    this.boot(this.flashImage, this.flashUnits);
  }

  /** An image decides which silicon each unit lies in. With no units, it does not start. */
  load(image: string, units: ReadonlyMap<string, SimUnit> | undefined): void {
    if (!this.powered) return;
    this.cure("reset");
    if (units) this.boot(image, units);
    else this.hang("reset");
  }

  hang(until: Cure): void {
    this.hungUntil = until;
  }

  setPower(on: boolean): void {
    if (on && !this.powered) this.restart("power-cycle");
    this.powered = on;
  }

  setReset(held: boolean): void {
    if (!held && this.inReset) this.restart("reset");
    this.inReset = held;
  }

  private restart(by: Cure): void {
    this.cure(by);
    this.reboot();
  }

  private cure(by: Cure): void {
    if (this.hungUntil && CURES.indexOf(by) >= CURES.indexOf(this.hungUntil))
      this.hungUntil = undefined;
  }

  private boot(image: string, units: ReadonlyMap<string, SimUnit>): void {
    this.image = image;
    this.units = [...units.values()];
    this.bootCount++;
    this.endpoint = new Endpoint(STAGING_BYTES);
    for (const unit of this.units) unit.reboot();
  }

  private tick(): void {
    if (!this.running) return;
    const { session } = this.endpoint;
    this.units.forEach((unit, index) => {
      unit.elapse?.(TICK_MS);
      unit.workload.run(STEPS_PER_TICK);
      const result = unit.takeReport?.();
      if (result && session !== 0)
        this.send(encodeReply({ session, report: { unit: index, ...result } }));
    });
  }

  private send(message: Uint8Array | undefined): void {
    if (message && this.plugged) this.connection?.write(encodeFrame(message));
  }

  private execute(request: Request): ReplyInit {
    if (request.hello) return { identity: this.identity() };
    if (request.heartbeat) return DONE;
    const unit = this.units.at(request.unit);
    if (!request.body) throw new Refused(RefusalReason.NOT_SUPPORTED, "unknown request");
    demand(unit, "no such unit");
    if (request.describe)
      return { unitInfo: { name: this.names[request.unit], ...unit.describe() } };
    const reply = unit.handle(request);
    if (!reply) throw new Refused(RefusalReason.NOT_SUPPORTED, "not for this kind of unit");
    // The application gets a turn after every request, so it meets every state a test leaves.
    unit.workload.run(1);
    return reply;
  }

  private identity(): ReplyInit["identity"] {
    return {
      version: PROTOCOL_VERSION,
      board: this.id,
      bootCount: this.bootCount,
      units: this.units.length,
      maxMessageBytes: MAX_MESSAGE_BYTES,
      maxTransferBytes: STAGING_BYTES,
      firmware: "fieldbist simulator",
      image: this.image || undefined,
    };
  }
}
