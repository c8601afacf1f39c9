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
import type { Connection } from "../link/link.js";
import { Endpoint } from "./endpoint.js";
import { demand, DONE, Refused, type SimUnit } from "./unit.js";

const TICK_MS = 100;
const STEPS_PER_TICK = 16;
const STAGING_BYTES = 4 * 1024 * 1024;

export class SimBoard {
  /** While false, the board runs on but no byte passes either way. */
  plugged = true;
  private bootCount = 1;
  private endpoint: Endpoint;
  private connection: Connection | undefined;
  private readonly names: string[];
  private readonly units: SimUnit[];

  constructor(
    readonly id: string,
    units: ReadonlyMap<string, SimUnit>,
  ) {
    this.names = [...units.keys()];
    this.units = [...units.values()];
    this.endpoint = this.freshEndpoint();
  }

  /** Runs the workloads until the subscription ends. */
  powerOn(scheduler: SchedulerLike): Subscription {
    return interval(TICK_MS, scheduler).subscribe(() => this.tick());
  }

  /** A board has one port, so a new connection replaces the old one. */
  accept(connection: Connection): void {
    void this.connection?.close();
    this.connection = connection;
    const parser = new FrameParser();
    connection.bytes$.subscribe((bytes) => {
      if (this.plugged)
        for (const message of parser.push(bytes)) this.send(this.endpoint.answer(message));
    });
  }

  reboot(): void {
    this.bootCount++;
    this.endpoint = this.freshEndpoint();
    for (const unit of this.units) unit.reboot();
  }

  private freshEndpoint(): Endpoint {
    return new Endpoint(STAGING_BYTES, (request) => this.execute(request));
  }

  private tick(): void {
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
    };
  }
}
