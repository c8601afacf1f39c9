import { expect, test } from "@jest/globals";
import { ptyPair, tool } from "../support/debian.js";
import { boardWith, fileWith, SRAM } from "../support/files.js";
import { FirmataPeer } from "../support/firmata-peer.js";
import { broker, hostWith, simOverTcp } from "../support/hosts.js";
import { fieldbist, startFieldbist, waitFor } from "../support/processes.js";
import { subscribe } from "../support/subscriber.js";

const UNITS = { sram0: { ...SRAM, every: "200ms" } };

async function host(...boards) {
  const { url } = await broker();
  const subscriber = await subscribe(url);
  const file = hostWith({ mqtt: { url } }, ...boards)("host.yaml");
  return {
    ...subscriber,
    process: startFieldbist("run", file),
    send: (...args) => fieldbist("command", file, ...args),
  };
}

test("over Firmata, two boards share an io: power, reset, LED and a sensor work, and no neighbour's pin moves", async () => {
  const pty = await ptyPair();
  const peer = await FirmataPeer.on(pty.board);
  // An earlier run left these high, and pin 5 is not ours at all.
  for (const pin of [3, 4, 5, 15]) peer.levels[pin] = 1;
  peer.analog[0] = 82;
  const io = { firmata: pty.host };
  const core = { kind: "temperature", analog: 0, scale: 100, cutAbove: 100 };
  const { hears, send, process } = await host(
    boardWith(UNITS, {
      id: "a",
      rails: {
        io,
        every: "100ms",
        power: { pin: 2, active: "low", off: "100ms" },
        led: { pin: 13 },
        sensors: { core },
      },
    }),
    boardWith(UNITS, {
      id: "b",
      rails: { io, power: { pin: 4, active: "high" }, reset: { pin: 15, active: "low" } },
    }),
  );
  // 82 of 1023 steps of 5 V, at 10 mV a degree.
  await hears("a/state", ({ sensors }) => sensors?.core === 40.078);
  await waitFor(() => peer.levels[13] === 1);
  expect((await send("a", "power-cycle")).status).toBe(0);
  expect((await send("b", "reset")).status).toBe(0);
  peer.analog[0] = 250;
  await hears("a/events", ({ type }) => type === "power.cut");
  await waitFor(() => peer.levels[2] === 1);
  expect((await process.stop()).status).toBe(0);
  expect(peer.edges.filter(([pin]) => pin !== 13)).toEqual([
    [2, 1],
    [2, 0],
    [15, 0],
    [15, 1],
    [2, 1],
  ]);
  expect(peer.levels[13]).toBe(0);
});

test("a Firmata board that is silent, or restarts, is reported and taken up again while testing goes on", async () => {
  const pty = await ptyPair();
  const peer = await FirmataPeer.on(pty.board);
  peer.silent = true;
  const { hears, on, send } = await host(
    boardWith(UNITS, {
      rails: { io: { firmata: pty.host }, power: { pin: 2, active: "high", off: "10ms" } },
    }),
  );
  const railEvents = () =>
    on("events")
      .filter(({ value }) => value.type.startsWith("rails."))
      .map(({ value }) => value.message ?? "back");
  await hears("state", ({ health, rails }) => health === "healthy" && rails?.available === false);
  expect(await send("b", "power-cycle")).toMatchObject({
    status: 1,
    stdout: expect.stringMatching(/No Firmata answers/),
  });

  // The same port opens again, so the try that timed out did not leave it locked.
  peer.silent = false;
  await waitFor(() => railEvents().length === 2 && peer.levels[2] === 1);
  peer.restart();
  await waitFor(() => peer.edges.length === 3);
  expect(peer.edges).toEqual([
    [2, 1],
    [2, 0],
    [2, 1],
  ]);
  peer.silent = true;
  await waitFor(() => /gone silent/.test(railEvents().at(-1)));
  expect(on("state").at(-1).value).toMatchObject({ online: true, health: "healthy" });
});

test("a real process that hangs is brought back through the Firmata reset line", async () => {
  const [pty, { sim, link }] = await Promise.all([ptyPair(), simOverTcp(UNITS)]);
  const peer = await FirmataPeer.on(pty.board);
  peer.onEdge = (pin, level) => level === 0 && process.kill(sim.pid, "SIGCONT");
  const rails = { io: { firmata: pty.host }, reset: { pin: 7, active: "high" } };
  const { hears, on } = await host(
    boardWith(UNITS, { link, rails, recovery: { reopen: { budget: 0 } } }),
  );
  await hears("state", ({ health }) => health === "healthy");
  process.kill(sim.pid, "SIGSTOP");
  await waitFor(
    () => on("events").filter(({ value }) => value.type === "board.online").length === 2,
  );
  expect(
    on("events")
      .map(({ value }) => value)
      .filter(({ type }) => type === "board.recovery"),
  ).toMatchObject([{ action: "reset", by: "ladder" }]);
});

test("Debian's gpioset takes our arguments, and its complaint reaches the state", async () => {
  tool("gpioset");
  const { hears } = await host(
    boardWith(UNITS, { rails: { io: { gpio: "no-such-chip" }, led: { pin: 17 } } }),
  );
  const { value } = await hears(
    "state",
    ({ health, rails }) => health === "healthy" && rails?.available === false,
  );
  expect(value.rails.error).toMatch(/GPIO line 17 cannot be held .*No such file or directory/);
});

test("a lost Firmata link leaves its board unguarded, and a file guards while the io starts", async () => {
  const pty = await ptyPair();
  const peer = await FirmataPeer.on(pty.board);
  const sensors = {
    core: { kind: "temperature", analog: 0, cutAbove: 100 },
    room: { kind: "temperature", file: fileWith("room", "90\n"), pauseAbove: 80 },
  };
  const rails = { io: { firmata: pty.host }, power: { pin: 2, active: "low" }, every: "100ms" };
  const { hears, on } = await host(boardWith(UNITS, { rails: { ...rails, sensors } }));
  await hears("state", ({ held, rails }) => held && !rails);
  await hears("state", ({ sensors }) => sensors?.core === 0);
  await peer.close();
  await pty.process.stop();
  await hears("state", ({ health, unguarded }) => health === "degraded" && /core/.test(unguarded));
  const lost = await hears("events", ({ type }) => type === "sensor.unreadable");
  expect(lost.value).toMatchObject({ sensor: "core", message: expect.stringContaining(pty.host) });
  expect(on("events").filter(({ value }) => value.type === "sensor.unreadable")).toHaveLength(1);
});
