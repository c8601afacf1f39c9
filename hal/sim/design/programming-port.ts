/** What stands for a simulated FPGA's programming cable: a local socket, on which another process asks for a load. */
import { createHash } from "node:crypto";
import { once } from "node:events";
import { realpathSync, rmSync } from "node:fs";
import { connect, createServer } from "node:net";
import { tmpdir, userInfo } from "node:os";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import { Subscription } from "rxjs";

const LOADED = "loaded";

/** Not beside the board file, since a socket's path must be short. */
function socketOf(boardFile: string): string {
  const hash = createHash("sha256").update(realpathSync(boardFile)).digest("hex");
  return join(tmpdir(), `fieldbist-sim-${userInfo().uid}-${hash.slice(0, 16)}`);
}

/** The latest simulation of a board file is the one that is loaded. */
export async function acceptLoads(
  boardFile: string,
  load: (image: number) => void,
): Promise<Subscription> {
  const path = socketOf(boardFile);
  const server = createServer({ allowHalfOpen: true }, (socket) => {
    socket.on("error", () => undefined);
    socket.once("data", (image) => {
      load(Number(image.toString()));
      socket.end(LOADED);
    });
  });
  rmSync(path, { force: true });
  await once(server.listen(path), "listening");
  return new Subscription(() => server.close());
}

/** False if no simulation of this board file took the image. */
export async function askForLoad(boardFile: string, image: number): Promise<boolean> {
  const socket = connect(socketOf(boardFile));
  socket.write(String(image));
  return (await text(socket).catch(() => "")) === LOADED;
}
