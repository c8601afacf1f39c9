/** The Debian tools that system tests stand on. */
import { existsSync } from "node:fs";
import { userInfo } from "node:os";
import { delimiter, join } from "node:path";
import { fileWith, folderWith } from "./files.js";
import { freePort, start, waitFor } from "./processes.js";

/** A missing tool fails the test; nothing is skipped. */
export function tool(name) {
  const folders = [...process.env.PATH.split(delimiter), "/usr/sbin"];
  const path = folders.map((folder) => join(folder, name)).find(existsSync);
  if (!path) throw new Error(`${name} is not installed. Run scripts/install-system-packages.sh.`);
  return path;
}

/** `settings` replace the open listener; `$PORT` in them stands for the port. */
export async function startMosquitto(
  port = undefined,
  settings = "listener $PORT 127.0.0.1\nallow_anonymous true",
) {
  port ??= await freePort();
  const config = fileWith(
    "mosquitto.conf",
    `user ${userInfo().username}\n${settings.replace("$PORT", port)}\n`,
  );
  const process = start(tool("mosquitto"), ["-c", config]);
  await process.prints(/running/);
  return { port, url: `mqtt://127.0.0.1:${port}`, process };
}

/** Runs mosquitto_sub, and gives a function that lists what it has printed for a kind of topic. */
export async function mosquittoSub({ port }) {
  const broker = ["-h", "127.0.0.1", "-p", String(port)];
  await start(tool("mosquitto_pub"), [
    ...broker,
    "-t",
    "fieldbist/ready",
    "-m",
    "yes",
    "-r",
    "-q",
    "1",
  ]).ended;
  const process = start(tool("mosquitto_sub"), [...broker, "-t", "fieldbist/#", "-q", "1", "-v"]);
  await process.prints(/fieldbist\/ready/);
  return (leaf) =>
    [...process.stdout.matchAll(/^(\S+) (.*)\n/gm)]
      .filter(([, topic]) => topic.endsWith(`/${leaf}`))
      .map(([, , payload]) => (payload.startsWith("{") ? JSON.parse(payload) : payload));
}

/** Two serial ports joined back to back. */
export async function ptyPair(path = folderWith()) {
  const [host, board] = [path("host"), path("board")];
  const process = start(
    tool("socat"),
    [host, board].map((link) => `pty,raw,echo=0,link=${link}`),
  );
  await waitFor(() => existsSync(host) && existsSync(board));
  return { host, board, process, path };
}
