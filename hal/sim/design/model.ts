/** A design that runs under Verilator, from its configuration until it is stopped. harness.cpp has the messages. */
import { type Harness, startHarness } from "./harness.js";

/** A `paced` model runs by itself. A `stepped` one runs only as far as each call takes it. */
export type Pace = "paced" | "stepped";

export interface ModelListener {
  /** From the engine's UART. */
  onBytes(bytes: Uint8Array): void;
  /** It ended without being told to. */
  onFailure(error: Error): void;
}

const HEADER_BYTES = 5;
/** More than this waits only if the sender ignores the line's speed. */
const MAX_BACKLOG_BYTES = 64 * 1024;

function numbers(...values: number[]): Uint8Array {
  return new Uint8Array(Uint32Array.from(values).buffer);
}

export class Model {
  isRunning = true;
  /** Whether it has been given anything to do since `settled` was last called. */
  isBehind = false;
  private readonly harness: Harness;
  private readonly waiting: (() => void)[] = [];
  private inbox: Buffer = Buffer.alloc(0);

  constructor(
    program: string,
    pace: Pace,
    private readonly listener: ModelListener,
  ) {
    this.harness = startHarness(program, [pace]);
    this.harness.child.stdout.on("data", (bytes: Buffer) => this.receive(bytes));
    void this.harness.ended.then((reason) => {
      if (this.isRunning) listener.onFailure(new Error(`The simulation stopped. ${reason}`));
      this.isRunning = false;
      for (const resolve of this.waiting.splice(0)) resolve();
    });
  }

  /** To the engine's UART. */
  write(bytes: Uint8Array): void {
    if (this.harness.child.stdin.writableLength < MAX_BACKLOG_BYTES) this.send("B", bytes);
  }

  setFault(index: number, isOn: boolean): void {
    this.send("F", numbers(index, Number(isOn)));
  }

  run(clocks: number): void {
    this.send("R", numbers(clocks));
  }

  /** Resolves once all that was sent has been carried out and answered, or the model has ended. */
  settled(): Promise<void> {
    if (!this.isRunning) return Promise.resolve();
    this.send("S", new Uint8Array());
    return new Promise((resolve) => this.waiting.push(resolve));
  }

  async stop(): Promise<void> {
    this.isRunning = false;
    this.harness.child.kill();
    await this.harness.ended;
  }

  private send(kind: string, payload: Uint8Array): void {
    this.isBehind = kind !== "S";
    this.harness.child.stdin.write(
      Buffer.concat([Buffer.from(kind), numbers(payload.length), payload]),
    );
  }

  private receive(bytes: Buffer): void {
    this.inbox = Buffer.concat([this.inbox, bytes]);
    while (this.isRunning && this.inbox.length >= HEADER_BYTES) {
      const end = HEADER_BYTES + this.inbox.readUInt32LE(1);
      if (this.inbox.length < end) return;
      const kind = String.fromCharCode(this.inbox[0]);
      const payload = this.inbox.subarray(HEADER_BYTES, end);
      this.inbox = this.inbox.subarray(end);
      if (kind === "B") this.listener.onBytes(payload);
      else this.waiting.shift()?.();
    }
  }
}
