/** The registers of `fb_scan_engine`, and what the agent remembers of them between requests. */
import { BITS_PER_BYTE } from "../../../firmware-protocol/codec/bridge-frames.js";
import type { ReplyBody, UnitInfo } from "../../../firmware-protocol/codec/messages.js";
import type { Access } from "./bus.js";
import { type Core, expectOfCore, kindOf, Register, type Status, statusIn } from "./core.js";

export type EngineShape = NonNullable<UnitInfo["design"]>;
export type EngineFlags = Pick<
  ReplyBody<"scanResult">,
  "waiting" | "stateLost" | "diverged" | "paused" | "server" | "image" | "digest"
>;

const BUILD = 0x11;
const DIGEST = 0x12;
const FLAGS = 0x30;
const BUFFER = 0x10000;
const LANE_STRIDE = 0x100;
const MAX_LANES = 256;
/** A UART works with a line that is a little faster than its own clock says. */
const BAUD_TOLERANCE = 1.03;

/**
 * A sound engine runs nothing until it is claimed. One that is busy from its start has a fault, which
 * may have stopped the design. It shows as a slice that never ends, so that the host can repair it.
 */
function isJammed({ busy, claimed }: Status): boolean {
  return busy && !claimed;
}

export class ScanEngine {
  shape!: EngineShape;
  image = 0;
  /** Whether the engine was last seen claimed and free, with the token that `core` has. */
  ready = false;
  /** How often it has been found reset. */
  restarts = 0;

  constructor(readonly core: Core) {}

  get lanes(): number {
    return Math.ceil(this.shape.chains / 32);
  }

  /** Claims the engine if need be, and reads its shape, which a load may have changed. */
  async attach(): Promise<void> {
    const { core } = this;
    const [id] = await core.read(Register.id);
    expectOfCore(kindOf(id) === "design");
    // The claim comes first, so that a load after the shape was read cannot go unseen.
    if (!isJammed(await core.status()) && (await core.claim())) this.restarts++;
    const [shape, build, digest] = await core.read(Register.shape, 3);
    this.image = build >>> 16;
    this.shape = {
      chains: shape & 0xffff,
      length: (shape >>> 16) & 0xff,
      idle: ((shape >>> 24) & 1) !== 0,
      lockstep: ((shape >>> 25) & 1) !== 0,
      clocksPerBit: build & 0xffff,
      digest,
    };
    expectOfCore(this.lanes >= 1 && this.lanes <= MAX_LANES && this.shape.clocksPerBit >= 4);
  }

  /** With `words`, the accesses write them. Either way, their replies hold what the buffer had. */
  buffer(first: number, count: number, words?: readonly number[]): Access[] {
    const { core, lanes } = this;
    return Array.from({ length: count }, (_, i) => {
      const row = Math.floor((first + i) / lanes);
      const register = BUFFER + LANE_STRIDE * ((first + i) % lanes) + row;
      return words ? core.writing(register, words[i]) : core.reading(register);
    });
  }

  /** The bytes that take so many of the engine's clocks on the line. */
  bytesFor(clocks: number): number {
    return Math.ceil((clocks * BAUD_TOLERANCE) / (BITS_PER_BYTE * this.shape.clocksPerBit));
  }

  /** The status comes first to say that no slice is under way, and last to vouch for the rest. */
  flagReads(): Access[] {
    const registers = [Register.status, FLAGS, BUILD, DIGEST, Register.status];
    return registers.map((register) => this.core.reading(register));
  }

  /** From the replies to `flagReads`. Undefined if the engine has been reset. */
  flagsIn([before, flags, build, digest, after]: readonly number[]): EngineFlags | undefined {
    const { busy } = statusIn(before);
    const { claimed, token } = statusIn(after);
    this.core.token = token;
    this.ready = claimed && !busy;
    if (!claimed && !(busy && isJammed(statusIn(after)))) return undefined;
    return {
      waiting: busy,
      stateLost: (flags & 1) !== 0,
      diverged: (flags & 2) !== 0,
      paused: (flags & 4) !== 0,
      server: (flags >>> 3) & 1,
      image: build >>> 16,
      digest,
    };
  }

  /** An engine that has been reset is claimed again. */
  async readFlags(): Promise<EngineFlags> {
    const { bus } = this.core;
    let flags = this.flagsIn(await bus.transfer(this.flagReads()));
    if (!flags) {
      await this.attach();
      flags = this.flagsIn(await bus.transfer(this.flagReads()));
    }
    expectOfCore(flags);
    return flags;
  }
}
