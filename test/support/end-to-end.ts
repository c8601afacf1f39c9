import { expect } from "@jest/globals";
import { mosquittoSub, ptyPair, startMosquitto } from "./debian.js";
import { boardWith, folderWith } from "./files.js";
import { LOOP } from "./harness.js";
import { startFieldbist, waitFor } from "./processes.js";

/** `sim` and `run` as separate processes on a socat pair, with Mosquitto and mosquitto_sub. */
export async function deploy(units, faults) {
  const [broker, pty] = await Promise.all([startMosquitto(), ptyPair()]);
  const heard = await mosquittoSub(broker);
  const path = folderWith({
    "board.yaml": boardWith(units, { link: { serial: pty.host, baud: 921_600 } }),
    "host.yaml": { host: "pi", mqtt: { url: broker.url }, boards: ["board.yaml"] },
    "faults.yaml": { name: "faults", board: "board.yaml", duration: "60s", faults },
  });
  const sim = startFieldbist(
    "sim",
    path("board.yaml"),
    "--serial",
    pty.board,
    "--faults",
    path("faults.yaml"),
    "--json",
  );
  await sim.prints(/answers on/);
  const host = startFieldbist("run", path("host.yaml"));
  const sees = (leaf, test) =>
    waitFor(
      () => heard(leaf).findLast(test),
      () => `${test} on ${leaf}. The host printed:\n${host.stdout}${host.stderr}`,
    );
  return { broker, pty, path, heard, sees, sim, host };
}

/** One fault, from injection to a subscriber; then the workload must run right for a while. */
export async function closesTheLoop(unit, fault, place) {
  const { heard, sees, sim, host } = await deploy({ u: unit }, [{ at: "3s", unit: "u", ...fault }]);
  await sees("events", ({ type }) => type === "repair.verified");
  const passesSoFar = new Set(heard("state").map(({ units }) => units.u.lastPassed)).size;
  await waitFor(
    () => new Set(heard("state").map(({ units }) => units.u.lastPassed)).size >= passesSoFar + 3,
  );

  const events = heard("events").filter((event) => event.unit === "u");
  expect(events.map(({ type }) => type)).toEqual(LOOP);
  expect(events[1].suspects[0]).toMatchObject(place);
  expect(heard("state").at(-1)).toMatchObject({ online: true, health: "repaired" });
  expect((await host.stop()).status).toBe(0);
  const { workloads } = JSON.parse((await sim.stop()).stdout);
  expect(workloads.u.rightSince).toBeGreaterThan(100);
}
