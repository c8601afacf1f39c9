import { once } from "node:events";
import { createConnection, type Socket } from "node:net";
import { type Observable, Subject } from "rxjs";
import { bytesPerSecondAt, type Connection, type Link, LinkError } from "./link.js";
import { streamConnection } from "./stream-connection.js";

const CONNECT_TIMEOUT_MS = 3000;
/** TCP often ends in a serial bridge, so waits allow for a modest line until it has been measured. */
const ASSUMED_BAUD = 115_200;
/** For every socket. Left to itself, Node allocates 64 KB for each read. */
const READ_BUFFER = new Uint8Array(16 * 1024);

/** `baud` is the speed of a serial line behind it. */
export function tcpLink(host: string, port: number, baud: number = ASSUMED_BAUD): Link {
  const name = `TCP address ${host}:${port}`;
  return {
    name,
    bytesPerSecond: bytesPerSecondAt(baud),
    async open(): Promise<Connection> {
      const data$ = new Subject<Uint8Array>();
      const callback = (length: number): boolean => (
        data$.next(READ_BUFFER.subarray(0, length)),
        true
      );
      const socket = createConnection({ host, port, onread: { buffer: READ_BUFFER, callback } });
      try {
        await once(socket, "connect", { signal: AbortSignal.timeout(CONNECT_TIMEOUT_MS) });
      } catch (error) {
        socket.destroy();
        const { code, name: kind } = error as NodeJS.ErrnoException;
        const cause = kind === "AbortError" ? "no answer" : code;
        throw new LinkError(
          "LINK_MISSING",
          `${name} cannot be reached (${cause}). Check that the board or its bridge is listening.`,
        );
      }
      return socketConnection(socket, data$);
    },
  };
}

export function socketConnection(socket: Socket, data$?: Observable<Uint8Array>): Connection {
  socket.setNoDelay(true);
  return streamConnection(
    socket,
    () => {
      socket.destroy();
      return Promise.resolve();
    },
    data$,
  );
}
