/** The registers that every core has, and the way in which its commands are given. */
import type { SchedulerLike } from "rxjs";
import { busAddress } from "../../../firmware-protocol/codec/bridge-frames.js";
import { packUint32, unpackUint32 } from "../../../firmware-protocol/codec/bytes.js";
import { RefusalReason, type Request } from "../../../firmware-protocol/codec/messages.js";
import { Refused } from "../answers.js";
import type { Access, Bus } from "./bus.js";

export const Register = {
  id: 0x00,
  status: 0x01,
  command: 0x02,
  shape: 0x10,
  arguments: 0x20,
  results: 0x30,
} as const;

export interface Status {
  busy: boolean;
  /** A reset clears the claim. */
  claimed: boolean;
  /** Of the last command that ran. */
  token: number;
}

/** Where a core keeps values that may be wider than a register. */
export interface Table {
  first: number;
  valueStride: number;
  /** From one 32-bit part of a value to the next. */
  partStride: number;
}

const KINDS = new Map([
  [0xfb15_0101, "memory"],
  [0xfb15_0102, "logic"],
  [0xfb15_0103, "ice40"],
  [0xfb15_0104, "fabric"],
  [0xfb15_0105, "design"],
]);
const CLAIM = 15;
/** A poll is 16 bytes on the line, at four clocks a bit or more. */
const MIN_CLOCKS_PER_POLL = 640;
const SPARE_POLLS = 50;
const BUSY_MS = 2000;
/** These cores do not state their clock, so deadlines are reckoned for 10 MHz. */
const CLOCKS_PER_MS = 10_000;

/** The kind of unit that a core with this ID serves. */
export function kindOf(id: number): string | undefined {
  return KINDS.get(id);
}

export function statusIn(word: number): Status {
  return { busy: (word & 1) !== 0, claimed: (word & 2) !== 0, token: (word >>> 8) & 0xff };
}

export function expectOfCore(condition: unknown): asserts condition {
  if (!condition) throw new Refused(RefusalReason.UNREACHABLE, "the unit's core does not obey");
}

export function demandClocks({ deadlineMs }: Request, clocks: number): void {
  if (clocks <= Math.min(deadlineMs, BUSY_MS) * CLOCKS_PER_MS) return;
  throw new Refused(RefusalReason.DEADLINE, `needs ${Math.ceil(clocks / CLOCKS_PER_MS)} ms`);
}

export class Core {
  /** Of the last command that was sent, or seen in the status. */
  token = 0;

  constructor(
    readonly bus: Bus,
    readonly slot: number,
    readonly scheduler: SchedulerLike,
  ) {}

  reading(register: number): Access {
    return { address: busAddress(this.slot, register) };
  }

  writing(register: number, data: number): Access {
    return { address: busAddress(this.slot, register), data };
  }

  writingWords(first: number, words: readonly number[]): Access[] {
    return words.map((word, i) => this.writing(first + i, word));
  }

  writingBytes(first: number, bytes: Uint8Array): Access[] {
    const padded = new Uint8Array(4 * Math.ceil(bytes.length / 4));
    padded.set(bytes);
    return this.writingWords(first, unpackUint32(padded));
  }

  /** The core runs a command only if its token is new, so this access may be repeated. */
  commanding(command: number): Access {
    this.token = (this.token + 1) & 0xff;
    return this.writing(Register.command, (this.token << 8) | command);
  }

  read(first: number, count = 1): Promise<number[]> {
    return this.bus.transfer(Array.from({ length: count }, (_, i) => this.reading(first + i)));
  }

  /** The first `count` values, of `size` bytes each. */
  async readTable(
    { first, partStride, valueStride }: Table,
    count: number,
    size: number,
  ): Promise<Uint8Array[]> {
    const parts = Math.ceil(size / 4);
    const reads: Access[] = [];
    for (let value = 0; value < count; value++) {
      for (let part = 0; part < parts; part++) {
        reads.push(this.reading(first + value * valueStride + part * partStride));
      }
    }
    const bytes = packUint32(await this.bus.transfer(reads));
    return Array.from({ length: count }, (_, i) => bytes.subarray(4 * parts * i).subarray(0, size));
  }

  async status(): Promise<Status> {
    const [word] = await this.read(Register.status);
    return statusIn(word);
  }

  /** Before a request's first write, which a busy core would ignore. */
  async begin(): Promise<void> {
    const status = await this.untilFree(await this.status(), 0);
    expectOfCore(status.claimed);
    this.token = status.token;
  }

  /** True if the core had been reset. The claim itself changes nothing. */
  async claim(): Promise<boolean> {
    const status = await this.status();
    this.token = status.token;
    if (status.claimed) return false;
    await this.run(CLAIM);
    return true;
  }

  /** `clocks` is the most that the command should take. */
  async run(command: number, clocks = 0): Promise<void> {
    const accesses = [this.commanding(command), this.reading(Register.status)];
    const [, word] = await this.bus.transfer(accesses);
    const status = await this.untilFree(statusIn(word), clocks);
    expectOfCore(status.claimed && status.token === this.token);
  }

  /** A core counts as stuck only when both our time and its own have run out. */
  private async untilFree(first: Status, clocks: number): Promise<Status> {
    const untilMs = this.scheduler.now() + BUSY_MS;
    let pollsLeft = SPARE_POLLS + clocks / MIN_CLOCKS_PER_POLL;
    let status = first;
    while (status.busy) {
      expectOfCore(pollsLeft > 0 || this.scheduler.now() < untilMs);
      pollsLeft--;
      status = await this.status();
    }
    return status;
  }
}
