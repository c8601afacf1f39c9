import { SerialPort } from "serialport";
import { accessRemedy } from "../access/device-access.js";
import { bytesPerSecondAt, type Connection, type Link, LinkError } from "./link.js";
import { streamConnection } from "./stream-connection.js";

/** The binding sets the modem lines in the same call, so these are as an open leaves them. */
const LOW_LATENCY = { lowLatency: true, dtr: true, rts: true };

/**
 * The path is resolved at every open, so a `by-id` link may point somewhere new each time.
 * `lowLatency` asks a USB adapter not to hold received bytes back, at the cost of more interrupts.
 */
export function serialLink(path: string, baud: number, { lowLatency = false } = {}): Link {
  return {
    name: `serial port ${path}`,
    bytesPerSecond: bytesPerSecondAt(baud),
    async open(): Promise<Connection> {
      // With `hupcl`, closing drops DTR and the next open resets a board that is wired to it.
      const port = new SerialPort({ path, baudRate: baud, autoOpen: false, hupcl: false });
      const failure = await new Promise<Error | null>((resolve) => port.open(resolve));
      if (failure) throw explain(path, failure);
      const release = (): Promise<void> => new Promise((resolve) => port.close(() => resolve()));
      const connection = streamConnection(port, release);
      // A port that has no such setting works without it.
      if (lowLatency) await new Promise((resolve) => port.set(LOW_LATENCY, resolve));
      return connection;
    },
  };
}

/** The binding gives no error code, only the text of `strerror`. */
function explain(path: string, { message }: Error): LinkError {
  if (/no such (file|device)/i.test(message)) {
    return new LinkError(
      "LINK_MISSING",
      `${path} does not exist. Check the cable, and prefer a name under /dev/serial/by-id.`,
    );
  }
  if (/permission denied/i.test(message)) {
    return new LinkError(
      "LINK_FORBIDDEN",
      `${path} may not be opened by this user. ${accessRemedy(path)}`,
    );
  }
  if (/cannot lock|busy/i.test(message)) {
    return new LinkError(
      "LINK_BUSY",
      `${path} is in use. Stop the other program, such as a second fieldbist or ModemManager.`,
    );
  }
  return new LinkError("LINK_FAILED", `${path} did not open (${message}). Is it a serial port?`);
}
