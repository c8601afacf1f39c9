// The parts that are used of two libraries whose published types are missing or wrong.

declare module "johnny-five" {
  interface Placed {
    board: Board;
    pin: number;
  }
  class Board {
    constructor(options: { io: object; repl: false; sigint: false; debug: false });
    on(event: "error", listener: (error: Error) => void): this;
  }
  class Relay {
    constructor(options: Placed & { type: "NO" | "NC" });
    open(): this;
    close(): this;
  }
  class Led {
    constructor(options: Placed);
    on(): this;
    off(): this;
  }
  class Sensor {
    constructor(options: Placed & { freq: number });
    readonly raw: number | null;
    disable(): this;
  }
  const five: { Board: typeof Board; Relay: typeof Relay; Led: typeof Led; Sensor: typeof Sensor };
  export default five;
  export type { Board, Led, Relay, Sensor };
}

declare module "firmata-io" {
  import type { EventEmitter } from "node:events";
  class Firmata extends EventEmitter {
    constructor(transport: EventEmitter, options: { samplingInterval: number });
    readonly MODES: { OUTPUT: number };
    readonly RESOLUTION: { ADC: number | null };
    readonly version: { major: number; minor: number };
    readonly versionReceived: boolean;
    readonly reportVersionTimeoutId: NodeJS.Timeout;
    readonly pins: { supportedModes: number[] }[];
    readonly analogPins: number[];
    pinMode(pin: number, mode: number): void;
    analogRead(channel: number, listener: (value: number) => void): void;
  }
  const library: { Firmata: typeof Firmata };
  export default library;
  export type { Firmata };
}
