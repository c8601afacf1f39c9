import { expect, test } from "@jest/globals";
import { boardWith, range, SRAM } from "../../support/files.js";
import { broker, hostWith, simOverTcp, STUCK_AT_START } from "../../support/hosts.js";
import { fieldbist, freePort, startFieldbist } from "../../support/processes.js";
import { subscribe } from "../../support/subscriber.js";

const COMMAND = "fieldbist/h/boards/b/command";

/** The file of a host with one faulty board, in a process of its own, and any others given. */
async function hostFiles(settings, { repair = "auto", others = [] } = {}) {
  const { link } = await simOverTcp({ sram0: SRAM }, [STUCK_AT_START]);
  return hostWith(settings, ...others, boardWith({ sram0: SRAM }, { link, repair }))("host.yaml");
}

test("events, retained state and the last will go out, and seq carries on after a kill", async () => {
  const { url } = await broker();
  const [file, early] = [await hostFiles({ mqtt: { url } }), await subscribe(url)];
  const first = startFieldbist("run", file);
  const verified = await early.hears("events", ({ type }) => type === "repair.verified");
  expect(verified).toMatchObject({
    topic: "fieldbist/h/boards/b/events",
    qos: 1,
    value: { v: 1, host: "h", board: "b", unit: "sram0", seq: 5 },
  });
  expect(Date.parse(verified.value.time)).toBeGreaterThan(0);

  await early.hears("state", ({ health }) => health === "repaired");
  const late = await subscribe(url);
  expect(await late.hears("status")).toMatchObject({
    topic: "fieldbist/h/status",
    retain: true,
    value: "online",
  });
  expect(await late.hears("state")).toMatchObject({
    retain: true,
    value: { online: true, units: { sram0: { health: "repaired" } } },
  });
  expect(late.on("events")).toEqual([]);

  await first.stop("SIGKILL");
  await late.hears("status", (status) => status === "offline");
  const second = startFieldbist("run", file);
  await early.hears("events", ({ seq }) => seq === 6);
  expect((await second.stop()).status).toBe(0);
  await early.hears("events", ({ code }) => code === "STOPPED");
  // Those whose acknowledgement the kill kept from the journal come twice.
  expect([...new Set(early.on("events").map(({ value }) => value.seq))]).toEqual(
    range(7).map((i) => i + 1),
  );
  const after = await subscribe(url);
  expect([(await after.hears("status")).value, (await after.hears("state")).value.online]).toEqual([
    "offline",
    false,
  ]);
});

test("commands are answered once each, and retained or malformed ones are refused", async () => {
  const { url } = await broker();
  const { client, hears, on } = await subscribe(url);
  const send = (command, options = {}) =>
    client.publishAsync(COMMAND, JSON.stringify(command), { qos: 1, ...options });
  const replyTo = async (id) => (await hears("reply", (reply) => reply.id === id)).value;
  await send({ id: "old", action: "approve" }, { retain: true });
  startFieldbist("run", await hostFiles({ mqtt: { url } }, { repair: "approve" }));
  await hears("events", ({ type }) => type === "repair.proposed");
  expect(await replyTo("old")).toMatchObject({ ok: false, error: expect.stringMatching(/retain/) });

  await client.publishAsync(COMMAND, "{", { qos: 1 });
  await send({ id: 1, action: "explode" });
  await send({ id: 2, action: "approve", units: "other" });
  for (const id of [null, 1, 2])
    expect(await replyTo(id)).toMatchObject({
      ok: false,
      error: expect.stringMatching(/Send JSON/),
    });
  expect(on("events").at(-1).value.type).toBe("repair.proposed");

  for (let delivery = 0; delivery < 2; delivery++)
    await send({ id: "a", action: "approve", unit: "sram0" });
  await replyTo("a");
  await send({ id: "b", action: "test" });
  await replyTo("b");
  expect(
    on("reply")
      .slice(-3)
      .map(({ value }) => value),
  ).toEqual([
    { id: "a", ok: true },
    { id: "a", ok: true },
    { id: "b", ok: true },
  ]);
  expect(
    on("events")
      .slice(-2)
      .map(({ value }) => value.type),
  ).toEqual(["repair.applied", "repair.verified"]);
});

test("a host repairs while its broker is away, and catches up when it comes", async () => {
  const port = await freePort();
  const host = startFieldbist(
    "run",
    await hostFiles({ mqtt: { url: `mqtt://user:secret@127.0.0.1:${port}` } }),
  );
  await host.prints(/repair.verified/);
  await host.prints(/broker cannot be reached/);
  // Held still, so that the subscriber is there before the host is.
  process.kill(host.pid, "SIGSTOP");
  const { hears, on } = await subscribe((await broker(port)).url);
  process.kill(host.pid, "SIGCONT");
  await hears("state", ({ health }) => health === "repaired");
  expect(on("events").map(({ value }) => value.seq)).toEqual([1, 2, 3, 4, 5]);
  expect(host.stdout + host.stderr).not.toContain("secret");
});

test("the embedded broker serves, a dead board holds up no other, and a second host is turned away", async () => {
  const port = await freePort();
  const dead = boardWith({ sram0: SRAM }, { id: "dead", link: { serial: "no-such-port" } });
  const file = await hostFiles({ broker: { port } }, { others: [dead] });
  const host = startFieldbist("run", file, "--json");
  await host.prints(/repair.verified/);
  const { hears } = await subscribe(`mqtt://127.0.0.1:${port}`);
  expect((await hears("dead/state")).value).toMatchObject({ online: false, health: "unknown" });
  await hears("b/state", ({ health }) => health === "repaired");
  expect(await fieldbist("run", file)).toMatchObject({
    status: 3,
    stderr: expect.stringMatching(/Another fieldbist/),
  });
  expect(Object.keys(JSON.parse((await host.stop()).stdout).boards)).toEqual(["dead", "b"]);
});
