/** Simulated boards in processes of their own, and host files that reach them over TCP. */
import { afterEach } from "@jest/globals";
import { startBroker } from "../../src/publish/broker.js";
import { boardWith, folderWith } from "./files.js";
import { startFieldbist } from "./processes.js";

export const STUCK_AT_START = {
  at: "0s",
  unit: "sram0",
  kind: "stuck-at",
  address: 100,
  bit: 3,
  value: 1,
};

const brokers = [];
afterEach(() => Promise.all(brokers.splice(0).map((each) => each.close())));

export async function broker(port = 0, options = {}) {
  return brokers[brokers.push(await startBroker(port, options)) - 1];
}

/** Gives the process, and the `link` for a board file. */
export async function simOverTcp(units, faults = [], extra = {}) {
  const path = folderWith({ "b.yaml": boardWith(units, extra), "s.yaml": { faults } });
  const sim = startFieldbist(
    "sim",
    path("b.yaml"),
    "--listen",
    "0",
    "--faults",
    path("s.yaml"),
    "--json",
  );
  const [tcp] = await sim.prints(/127\.0\.0\.1:\d+/);
  return { sim, link: { tcp } };
}

/** A folder with host.yaml and a file for each board, named after its id. */
export function hostWith(settings, ...boards) {
  const files = Object.fromEntries(boards.map((board) => [`${board.id}.yaml`, board]));
  return folderWith({
    ...files,
    "host.yaml": { host: "h", ...settings, boards: Object.keys(files) },
  });
}
