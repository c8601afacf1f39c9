/** A simulated FPGA: a model that can be loaded again, with a cable, and faults that outlast a load. */
import { ReplaySubject, Subject } from "rxjs";
import type { Connection } from "../../link/link.js";
import { Model, type Pace } from "./model.js";

/** One of the faults that were built into the model, each behind a switch. */
export interface FaultSwitch {
  index: number;
  /** Whether it is there again after a load, as damage to the silicon is. */
  outlastsLoad: boolean;
  /** The images that have logic in the damaged place. */
  images: readonly number[];
}

export class SimFpga {
  /** Emits if the model ends by itself. */
  readonly failure$ = new ReplaySubject<Error>(1);
  plugged = true;
  private readonly faults = new Set<FaultSwitch>();
  private model: Model;
  private image: number;
  private host: Connection | undefined;

  /** `programs` has a build for each image. A reboot brings back `flashImage`. */
  constructor(
    private readonly programs: ReadonlyMap<number, string>,
    private readonly flashImage: number,
    private readonly pace: Pace,
  ) {
    this.image = flashImage;
    this.model = this.configure();
  }

  get isRunning(): boolean {
    return this.model.isRunning;
  }

  get isBehind(): boolean {
    return this.model.isBehind;
  }

  /** The bridge has one line, so a new connection replaces the old one. */
  accept(host: Connection): void {
    void this.host?.close();
    this.host = host;
    host.bytes$.subscribe((bytes) => {
      if (this.plugged) this.model.write(bytes);
    });
  }

  /** A line to the bridge from within this process. */
  connect(): Connection {
    const requests$ = new Subject<Uint8Array>();
    const replies$ = new Subject<Uint8Array>();
    const close = (): Promise<void> => {
      requests$.complete();
      replies$.complete();
      return Promise.resolve();
    };
    this.accept({ bytes$: requests$, write: (bytes) => replies$.next(bytes), close });
    return { bytes$: replies$, write: (bytes) => requests$.next(bytes), close };
  }

  inject(fault: FaultSwitch): void {
    this.faults.add(fault);
    if (fault.images.includes(this.image)) this.model.setFault(fault.index, true);
  }

  remove(fault: FaultSwitch): void {
    this.faults.delete(fault);
    this.model.setFault(fault.index, false);
  }

  /** Every flip-flop and memory starts afresh. */
  load(image: number): void {
    void this.model.stop();
    this.image = image;
    this.model = this.configure();
    for (const fault of this.faults) {
      if (fault.outlastsLoad) this.inject(fault);
      else this.faults.delete(fault);
    }
  }

  reboot(): void {
    this.load(this.flashImage);
  }

  run(clocks: number): void {
    this.model.run(clocks);
  }

  /** Resolves once the design has taken all that was sent, and has answered it. */
  settled(): Promise<void> {
    return this.model.settled();
  }

  async stop(): Promise<void> {
    await Promise.all([this.model.stop(), this.host?.close()]);
  }

  private configure(): Model {
    return new Model(this.programs.get(this.image) as string, this.pace, {
      onBytes: (bytes) => {
        if (this.plugged) this.host?.write(bytes);
      },
      onFailure: (error) => this.failure$.next(error),
    });
  }
}
