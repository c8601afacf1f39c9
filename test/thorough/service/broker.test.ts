import { writeFileSync } from "node:fs";
import { setTimeout as delay } from "node:timers/promises";
import { expect, test } from "@jest/globals";
import { boardWith, fileWith, range, SRAM } from "../../support/files.js";
import { broker, hostWith, simOverTcp, STUCK_AT_START } from "../../support/hosts.js";
import {
  fieldbist,
  freePort,
  MAIN,
  start,
  startFieldbist,
  waitFor,
} from "../../support/processes.js";
import { subscribe } from "../../support/subscriber.js";

test("events that no broker acknowledged are sent after a restart, and those that one did are not", async () => {
  const port = await freePort();
  const { link } = await simOverTcp({ sram0: SRAM }, [STUCK_AT_START]);
  const file = hostWith(
    { mqtt: { url: `mqtt://127.0.0.1:${port}` } },
    boardWith({ sram0: SRAM }, { link }),
  )("host.yaml");
  const first = startFieldbist("run", file);
  await first.prints(/repair.verified/);
  await first.stop("SIGKILL");

  const { hears, on } = await subscribe((await broker(port)).url);
  for (const online of [6, 8]) {
    const host = startFieldbist("run", file);
    await hears("events", ({ seq }) => seq === online);
    await host.stop();
  }
  await hears("events", ({ seq }) => seq === 9);
  expect(on("events").map(({ value }) => value.seq)).toEqual(range(9).map((i) => i + 1));
});

test("two hosts with one name are told so, and back off", async () => {
  const { url } = await broker();
  const hosts = range(2).map(() =>
    startFieldbist("run", hostWith({ mqtt: { url } }, boardWith({ sram0: SRAM }))("host.yaml")),
  );
  await Promise.all(hosts.map((host) => host.prints(/Is another host called "h"\?/)));
  expect(hosts.map(({ status }) => status)).toEqual([undefined, undefined]);
});

test("a frozen subscriber is dropped, and stalls no other", async () => {
  const { url } = await broker(0, { drainTimeoutMs: 2000 });
  const [frozen, live] = [await subscribe(url), await subscribe(url)];
  frozen.client.stream.unpipe().pause();
  for (const i of range(60)) {
    live.client.publish("fieldbist/load", `${i} `.padEnd(500_000, "x"), { qos: 1 });
    await waitFor(() => live.on("load").length > i);
  }
  // The broker's timer runs in this process too, so it has fired by then.
  await delay(2500);
  frozen.client.stream.resume();
  await waitFor(() => !frozen.client.connected);
});

test("the embedded broker separates viewers, operators and the host, and logs no secret", async () => {
  const port = await freePort();
  const url = `mqtt://127.0.0.1:${port}`;
  const users = {
    view: { role: "viewer", password: { env: "VIEW_PASSWORD" } },
    ops: { role: "operator", password: { file: fileWith("ops", "s3cret-ops\n") } },
  };
  const path = hostWith({ broker: { port, users } }, boardWith({ sram0: SRAM }));
  expect(await fieldbist("check", path("host.yaml"))).toMatchObject({
    status: 2,
    stderr: expect.stringMatching(/variable is empty or not set/),
  });
  const host = start(process.execPath, [MAIN, "run", path("host.yaml")], {
    env: { ...process.env, VIEW_PASSWORD: "s3cret-view" },
  });
  await host.prints(/board.online/);

  const [viewer, operator] = [
    { username: "view", password: "s3cret-view" },
    { username: "ops", password: "s3cret-ops" },
  ];
  for (const wrong of [
    {},
    { username: "view" },
    { ...viewer, password: "s3cret-ops" },
    { ...operator, clientId: "fieldbist-h" },
  ]) {
    await expect(subscribe(url, wrong)).rejects.toThrow(/Not authorized/);
  }
  const { hears, on } = await subscribe(url, viewer);
  await hears("state", ({ health }) => health === "healthy");

  const forger = await subscribe(url, operator);
  forger.client.publish("fieldbist/h/status", "offline", { retain: true });
  await waitFor(() => !forger.client.connected);
  const pauseAs = ({ username, password }) => {
    writeFileSync(path("password"), password);
    return fieldbist(
      "command",
      path("host.yaml"),
      "b",
      "pause",
      "--username",
      username,
      "--password-file",
      path("password"),
    );
  };
  expect(await pauseAs(viewer)).toMatchObject({
    status: 3,
    stderr: expect.stringMatching(/may send commands/),
  });
  expect((await pauseAs(operator)).status).toBe(0);
  await hears("reply");
  expect([on("command").length, on("status").map(({ value }) => value)]).toEqual([1, ["online"]]);
  expect(host.stdout + host.stderr).not.toContain("s3cret");
});
