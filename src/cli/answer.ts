/** The ports on which a simulated board answers. */
import { once } from "node:events";
import { type AddressInfo, createServer } from "node:net";
import {
  defer,
  ignoreElements,
  mergeMap,
  of,
  repeat,
  retry,
  Subscription,
  timer,
  using,
} from "rxjs";
import type { Connection } from "../../hal/link/link.js";
import { serialLink } from "../../hal/link/serial.js";
import { socketConnection } from "../../hal/link/tcp.js";
import { systemClock } from "../controller/clock.js";

const REOPEN_MS = 500;

/** What takes the host's connections. A new one replaces the old. */
export interface Answerer {
  accept(connection: Connection): void;
}

export interface Answering {
  address: string;
  running: Subscription;
}

/** The first open must work. After that the port is opened again whenever it goes away. */
export async function answerSerial(
  board: Answerer,
  path: string,
  baud: number,
): Promise<Answering> {
  const link = serialLink(path, baud);
  let first: Connection | undefined = await link.open();
  const delay = (): ReturnType<typeof timer> => timer(REOPEN_MS, systemClock.scheduler);
  const running = defer(() => (first ? of(first) : link.open()))
    .pipe(
      mergeMap((connection) => {
        first = undefined;
        board.accept(connection);
        return using(
          () => new Subscription(() => void connection.close()),
          () => connection.bytes$.pipe(ignoreElements()),
        );
      }),
      retry({ delay }),
      repeat({ delay }),
    )
    .subscribe();
  return { address: link.name, running };
}

export async function answerTcp(board: Answerer, port: number): Promise<Answering> {
  let latest: Connection | undefined;
  const server = createServer((socket) => board.accept((latest = socketConnection(socket))));
  try {
    await once(server.listen(port, "127.0.0.1"), "listening");
  } catch (cause) {
    throw new Error(
      `Port ${port} cannot be had (${(cause as NodeJS.ErrnoException).code}). Choose another.`,
      { cause },
    );
  }
  const running = new Subscription(() => {
    server.close();
    void latest?.close();
  });
  return { address: `127.0.0.1:${(server.address() as AddressInfo).port}`, running };
}
