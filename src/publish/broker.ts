/** The broker that a host runs for itself when its file names none. */
import { once } from "node:events";
import { type AddressInfo, createServer, type Socket } from "node:net";
import { Aedes } from "aedes";

export interface EmbeddedBroker {
  url: string;
  close(): Promise<void>;
}

const LOOPBACK = "127.0.0.1";
/** A subscriber that reads nothing for this long is dropped, or it would stall all the others. */
const DRAIN_TIMEOUT_MS = 5000;

/** Port 0 takes any free port. Rejects with the system's error if the port cannot be had. */
export async function startBroker(port: number): Promise<EmbeddedBroker> {
  const aedes = await Aedes.createBroker({ drainTimeout: DRAIN_TIMEOUT_MS });
  const sockets = new Set<Socket>();
  const server = createServer({ noDelay: true }, (socket) => {
    sockets.add(socket.on("close", () => sockets.delete(socket)));
    aedes.handle(socket);
  });
  const close = async (): Promise<void> => {
    await new Promise<void>((resolve) => aedes.close(resolve));
    for (const socket of sockets) socket.destroy();
    await new Promise((resolve) => server.close(resolve));
  };
  try {
    await once(server.listen(port, LOOPBACK), "listening");
  } catch (error) {
    await close();
    throw error;
  }
  return { url: `mqtt://${LOOPBACK}:${(server.address() as AddressInfo).port}`, close };
}
