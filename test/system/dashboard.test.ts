import { once } from "node:events";
import { readdirSync, readFileSync } from "node:fs";
import { createServer } from "node:http";
import { join } from "node:path";
import { expect, test } from "@jest/globals";
import { parse } from "yaml";
import { button, confirm, inspect, openPage, region, sees } from "../support/browser.js";
import { startMosquitto } from "../support/debian.js";
import {
  ALU,
  boardWith,
  CACHE,
  CPU,
  fileWith,
  FSM,
  MESH,
  MODULES,
  range,
  root,
  SRAM,
} from "../support/files.js";
import { eventOf, fleetOn, MALFORMED, publisher, serving, stateOf } from "../support/fleet.js";
import { hostWith, simOverTcp, STUCK_AT_START } from "../support/hosts.js";
import { freePort, waitFor } from "../support/processes.js";
import { subscribe } from "../support/subscriber.js";

const counted = (page, text) => page.getByRole("button", { name: text, exact: true }).waitFor();
const heading = (page) => page.locator(".heading");

/** Clicks the middle of a cell in a unit's picture. */
async function strike(unit, { row, rows, column, columns }) {
  const { width, height } = await unit.locator(".target").boundingBox();
  const position = { x: ((column + 0.5) * width) / columns, y: ((row + 0.5) * height) / rows };
  await unit.locator(".target").click({ position });
}

test("in the demo, a click breaks each unit, and the page follows the loop through an outage", async () => {
  const port = String(await freePort());
  const demo = await serving("demo", "--port", "0", "--http-port", port);
  const page = await openPage(demo.url);
  await sees(page, "4 boards on 1 host");
  await page.getByRole("link", { name: "rack-d", exact: true }).first().click();
  const [sram, alu, fpga] = ["sram0", "alu0", "fpga0"].map((name) => region(page, `Unit ${name}`));
  await sees(fpga, "The tester is on columns 2 to 3");
  await sees(fpga, "The tester is on columns 5 to 6");
  await sees(alu, "Latest signature: matches");

  await strike(sram, { row: 11, rows: 32, column: 39, columns: 64 });
  await strike(fpga, { row: 3, rows: 8, column: 4, columns: 10 });
  await button(alu, "Inject a fault").click();
  const [, net] = await demo.process.prints(/rack-d\/alu0 +\(injected\).*net (\w+)/);
  // Column 39 is bit 7 of a row's third word, and a row has four.
  await sees(sram, "Failing: address 46, bit 7.");
  await sees(fpga, "Suspect: row 3, column 4.");
  await sees(alu, "Latest signature: differs");
  await alu.getByRole("cell", { name: net }).first().waitFor();
  for (const unit of [sram, alu, fpga]) await button(unit, "Approve repair").waitFor();
  await sees(heading(page), "failed");
  await inspect(page, "board-failed");

  await page.getByRole("link", { name: "Fleet" }).click();
  await sees(region(page, "Needs attention"), "sram0: repair proposed");
  await inspect(page, "fleet");
  await page.goBack();

  await button(sram, "Approve repair").click();
  await sees(page.getByRole("dialog"), "Replace row 11.");
  await inspect(page, "confirmation");
  await page.keyboard.press("Escape");
  expect(demo.process.stdout).not.toMatch(/rack-d\S+ +repair.applied/);
  for (const unit of [sram, alu, fpga]) await confirm(page, unit, "Approve repair");
  await sees(page.getByRole("status"), /fpga0 on rack-d: Done/);
  await sees(heading(page), "repaired");

  // A page that is opened only now has it all too.
  await page.reload();
  await sees(sram, "Replaced: row 11.");
  await sees(sram, "1 of 2 left");
  await sees(fpga, "Damaged but in use: row 3, column 4.");
  await region(page, "Faults").getByText("Repair verified").nth(2).waitFor();
  const story = region(page, "Faults").locator("article", { hasText: "sram0" }).locator("strong");
  expect(await story.allInnerTexts()).toEqual([
    "Fault detected",
    "Fault located",
    "Repair proposed",
    "Repair applied",
    "Repair verified",
  ]);
  expect(await sram.locator(".picture > svg .covered").count()).toBe(1);
  await sees(region(page, "Sensors"), /\d °C/);
  await inspect(page, "board-repaired");

  await confirm(page, heading(page), "Pause");
  await sees(sram, "Paused.");
  await confirm(page, heading(page), "Resume");
  for (const [action, boot] of [
    ["Reset", "boot 2"],
    ["Power-cycle", "boot 3"],
  ]) {
    await confirm(page, heading(page), action);
    await sees(region(page, "Other events"), boot);
  }
  await confirm(page, heading(page), "Test now");
  await sees(page.getByRole("status"), /Test now, rack-d: Done/);

  await demo.process.stop("SIGKILL");
  await sees(page.getByRole("alert"), "The connection is lost");
  await sees(heading(page), "stale");
  expect(await button(page, "Test now").isDisabled()).toBe(true);
  await inspect(page, "board-stale");
  await serving("demo", "--port", "0", "--http-port", port);
  await sees(heading(page), "healthy");
  await sees(region(page, "Faults"), "None in");
  expect(await page.getByRole("alert").innerText()).toBe("");
});

test("a host shows a state machine's wrong transition and a slow net, and keeps its plans", async () => {
  const units = { fsm0: FSM, alu0: { ...ALU, atSpeed: true } };
  const { link } = await simOverTcp(units, [
    { at: "0s", unit: "fsm0", kind: "stuck-at", net: "failed", value: 0 },
    { at: "0s", unit: "alu0", kind: "slow", net: "p15_12", edge: "rise" },
  ]);
  const settings = {
    broker: { port: await freePort() },
    http: { port: await freePort() },
    state: "state",
  };
  const path = hostWith(settings, boardWith(units, { link }));
  const page = await openPage(`${(await serving("run", path("host.yaml"))).url}#/boards/h/b`);
  const [fsm, alu] = ["fsm0", "alu0"].map((name) => region(page, `Unit ${name}`));
  await sees(fsm, "in 8 reachable states");
  await sees(fsm, "stuck at 0");
  await sees(region(page, "Faults"), "state wait3 went to gaveup with 000, not to gaveup with 001");
  await sees(alu, "slow to rise");
  await sees(alu, /adder32\.bench:\d+/);
  await sees(alu, /pairs at speed expose (\d+) of \1 transition faults/);
  await inspect(page, "board-fsm");
  expect(readdirSync(path("state/plans"))).toHaveLength(3);
});

test("a host shows a cache's failing line, and a coupling fault's aggressor", async () => {
  const units = { cache0: { ...CACHE, maxDisabledLines: 2 }, sram0: SRAM };
  const coupling = {
    primitive: "<0w1;0/1/->",
    address: 100,
    bit: 3,
    aggressor: { address: 108, bit: 3 },
  };
  const { link } = await simOverTcp(units, [
    { at: "0s", unit: "cache0", kind: "stuck-at", array: "tag", set: 5, way: 2, value: 1 },
    { at: "0s", unit: "sram0", kind: "primitive", ...coupling },
  ]);
  const settings = { broker: { port: await freePort() }, http: { port: await freePort() } };
  const path = hostWith(settings, boardWith(units, { link, repair: "approve" }));
  const page = await openPage(`${(await serving("run", path("host.yaml"))).url}#/boards/h/b`);
  const [cache, sram] = Object.keys(units).map((name) => region(page, `Unit ${name}`));
  await sees(cache, "Failing: the tag of set 5, way 2.");
  await sees(sram, "its 22n test detects 48 of 48 static and 52");
  await sees(
    region(page, "Faults"),
    "CFds fault: address 100, bit 3, aggressor {address 108, bit 3}",
  );
  await confirm(page, cache, "Approve repair");
  await sees(cache, "96.9% of its lines are in use.");
  await inspect(page, "board-cache");
});

test("a host shows a mesh's columns and the spares of its modules", async () => {
  const units = { mesh0: MESH, bank0: MODULES };
  const { link } = await simOverTcp(units, [
    { at: "0s", unit: "mesh0", kind: "stuck-at", row: 2, column: 4, net: "east1", value: 1 },
    { at: "0s", unit: "mesh0", kind: "stuck-at", row: 4, column: 1, net: "east1", value: 1 },
    { at: "0s", unit: "bank0", kind: "stuck-at", module: 1, net: "s3", value: 0 },
  ]);
  const settings = { broker: { port: await freePort() }, http: { port: await freePort() } };
  const path = hostWith(settings, boardWith(units, { link, repair: "approve" }));
  const page = await openPage(`${(await serving("run", path("host.yaml"))).url}#/boards/h/b`);
  const [mesh, bank] = Object.keys(units).map((name) => region(page, `Unit ${name}`));
  await sees(mesh, "Failing: the element at row 2, column 4, and more.");
  await sees(bank, "It is sure to survive 2 more failures.");
  await confirm(page, mesh, "Approve repair");
  await sees(mesh, "It works as 6 by 5, which is 83.3% of it, with 3 long links");
  await confirm(page, bank, "Approve repair");
  await sees(bank, "It is sure to survive 1 more failure.");
  await inspect(page, "board-mesh");
});

test("a host shows a processor's suspected module, and then its lower clock", async () => {
  const units = { cpu0: CPU };
  const [slow] = parse(
    readFileSync(join(root, "scenarios/processor-slow-path.yaml"), "utf8"),
  ).faults;
  const { link } = await simOverTcp(units, [{ ...slow, at: "0s" }]);
  const settings = { broker: { port: await freePort() }, http: { port: await freePort() } };
  const path = hostWith(settings, boardWith(units, { link, repair: "approve" }));
  const page = await openPage(`${(await serving("run", path("host.yaml"))).url}#/boards/h/b`);
  const cpu = region(page, "Unit cpu0");
  await sees(cpu, "alu: suspected");
  await inspect(page, "board-processor");
  await confirm(page, cpu, "Approve repair");
  await sees(cpu, "runs at 32 MHz");
});

test("a fleet's page goes stale with its broker while a host's own stays live, and both recover", async () => {
  const first = await startMosquitto();
  const { link } = await simOverTcp({ sram0: SRAM }, [STUCK_AT_START]);
  const settings = { mqtt: { url: first.url }, http: { port: await freePort() } };
  const host = await serving(
    "run",
    hostWith(settings, boardWith({ sram0: SRAM }, { link, repair: "approve" }))("host.yaml"),
  );
  await host.process.prints(/repair.proposed/);
  const send = await publisher(first.url);
  await send("mortal/status", "online");
  await send("mortal/boards/x/state", stateOf("healthy"));

  const fleet = await openPage((await fleetOn(first.url)).url);
  const own = await openPage(`${host.url}#/boards/h/b`);
  await counted(fleet, "1 Failed");
  await counted(fleet, "1 Healthy");
  expect(await button(own, "Inject a fault").count()).toBe(0);

  await first.process.stop("SIGKILL");
  await sees(fleet.getByRole("alert"), "The broker cannot be reached");
  await counted(fleet, "0 Healthy");
  await counted(fleet, "1 Failed");
  await inspect(fleet, "fleet-stale");
  await sees(own.getByRole("alert"), "This host cannot reach its broker");
  await confirm(own, own, "Approve repair");
  await sees(heading(own), "repaired");

  // The new broker knows nothing of the host that died meanwhile, which must not just vanish.
  await startMosquitto(first.port);
  await counted(fleet, "1 Repaired");
  await sees(region(fleet, "Needs attention"), "its host has not been heard");
  await fleet.locator(".tiles").getByRole("link", { name: /^b / }).click();
  await sees(region(fleet, "Faults"), "Repair verified");
  await confirm(fleet, heading(fleet), "Test now");
  await sees(fleet.getByRole("status"), "Done.");
  await host.process.stop("SIGKILL");
  await sees(fleet, "its host is offline");
});

test("search, filters, links and themes all work from the keyboard", async () => {
  const { url } = await startMosquitto();
  const send = await publisher(url);
  for (const host of ["a", "z"]) await send(`${host}/status`, "online");
  for (const i of range(30))
    await send(`a/boards/n${i}/state`, stateOf(i === 20 ? "degraded" : "healthy"));
  await send("z/boards/worst/state", stateOf("failed", { kind: "later-kind", lanes: 3 }));
  const page = await openPage((await fleetOn(url)).url);
  const listed = async (...names) =>
    waitFor(
      async () => String(await page.locator(".tile strong").allInnerTexts()) === String(names),
      () => names,
    );
  await listed("worst", "n20", ...range(11).map((i) => `n${i}`));

  const tabTo = async (target) => {
    for (
      let i = 0;
      i < 60 && !(await target.evaluate((element) => element === document.activeElement));
      i++
    )
      await page.keyboard.press("Tab");
  };
  await tabTo(button(page, "Dark theme"));
  const background = () => page.evaluate(() => getComputedStyle(document.body).backgroundColor);
  const light = await background();
  await page.keyboard.press("Enter");
  await tabTo(button(page, "1 Degraded"));
  await page.keyboard.press("Space");
  await listed("n20");
  await page.reload();
  await listed("n20");
  expect(await background()).not.toBe(light);

  await tabTo(button(page, "Show all"));
  await page.keyboard.press("Enter");
  await tabTo(page.getByRole("searchbox"));
  await page.keyboard.type("A N29");
  await listed("n29");
  await page.getByRole("searchbox").fill("");
  await page.getByRole("combobox").selectOption("later-kind");
  await listed("worst");
  await tabTo(page.locator(".tile"));
  await page.keyboard.press("Enter");
  await sees(region(page, "Unit u"), "lanes 3");
  expect(new URL(page.url()).hash).toBe("#/boards/z/worst");

  const { client, hears } = await subscribe(url);
  await tabTo(button(page, "Test now"));
  for (const key of ["Enter", "Tab", "Enter"]) await page.keyboard.press(key, { delay: 200 });
  const { topic, value } = await hears("command");
  expect([topic, JSON.parse(value).action]).toEqual(["fieldbist/z/boards/worst/command", "test"]);
  await client.publishAsync(
    topic.replace("command", "reply"),
    JSON.stringify({ id: JSON.parse(value).id, ok: false, error: "Not today." }),
  );
  await sees(page.getByRole("status"), "Not today.");
});

test("markup stays text, and no payload breaks the page", async () => {
  const markup = '<img src=x onerror=alert(1)>"><svg onload=alert(2)>';
  const { url } = await startMosquitto();
  const [send, server] = [await publisher(url), await fleetOn(url)];
  const deep = JSON.parse(`${"[".repeat(2000)}${"]".repeat(2000)}`);
  const odd = [null, deep, { toString: 1 }, -1e300, markup];
  const logic = {
    kind: "logic",
    health: "failed",
    steering: "primary",
    tcamEntriesUsed: 0,
    fault: { stage: markup, reason: markup },
  };
  const units = {
    [markup]: logic,
    constructor: {
      kind: markup,
      health: "healthy",
      deep,
      reserves: { [markup]: { left: -1, total: 1e-300 } },
    },
    wide: {
      kind: "memory",
      health: "healthy",
      shape: { rows: 2 ** 50, wordsPerRow: 2 ** 50, wordBits: 1 },
      replaced: { rows: [], columns: [] },
      sparesLeft: { rows: 2 ** 50, columns: 0 },
    },
    hollow: { kind: "fabric", health: "healthy", occupancy: 7 },
  };
  const extra = {
    units,
    image: markup,
    quarantined: markup,
    sensors: { [markup]: 1e308, toString: null },
  };
  const board = `${markup}/boards/${markup}`;
  await send(`${markup}/status`, "online");
  await send(`${board}/state`, stateOf("failed", {}, extra));
  await send("h/status", "online");
  await send("h/boards/good/state", stateOf("healthy"));
  const page = await openPage(server.url);
  await sees(region(page, "Needs attention"), markup);

  const events = ["repair.failed", "fault.detected", "board.online", "constructor", markup].flatMap(
    (type) =>
      odd.map((value) => ({
        type,
        action: "tcam",
        entries: value,
        alarmRate: value,
        suspects: [value],
        message: value,
        bootCount: value,
      })),
  );
  events.push({
    type: "fault.diagnosed",
    suspects: [{ net: markup, value: 1, copy: "primary", rank: 1 }],
  });
  const numbered = events.map((fields, seq) =>
    eventOf(fields.type, seq, { ...fields, unit: markup }),
  );
  for (const event of numbered) await send(`${board}/events`, event);
  await send(`${board}/history`, { events: numbered });
  await sees(region(page, "Live events"), `net ${markup}`);
  for (const payload of MALFORMED)
    for (const topic of [
      "h/health",
      "bad/status",
      "h/boards/bad/state",
      "h/boards/bad/events",
      "h/boards/bad/reply",
    ])
      await send(topic, payload);
  await sees(region(page, "Needs attention"), "its state cannot be read");
  await counted(page, "1 Healthy");
  await inspect(page, "fleet-odd");

  await region(page, "Needs attention").getByRole("link").first().click();
  await page.getByRole("cell", { name: markup }).waitFor();
  expect(await page.locator("h1").innerText()).toBe(markup);
  for (const payload of MALFORMED)
    for (const leaf of ["history", "readings"]) await send(`${board}/${leaf}`, payload);
  await send(`${board}/readings`, { times: [9, -1e308, 1e308], sensors: { [markup]: [1e308] } });
  await send(`${board}/state`, stateOf("degraded", {}, extra));
  await sees(heading(page), "degraded");
  expect(await page.locator("main img, [onerror], [onload]").count()).toBe(0);
  await page.goto(`${server.url}#/boards/%23/%E0%A4%A`);
  await sees(page, "No host has published this board.");
});

test("a page from another origin can open no WebSocket, send no command and inject no fault", async () => {
  const demo = await serving("demo", "--port", "0", "--http-port", "0");
  const elsewhere = createServer((_, response) => response.end("<title>x</title>")).listen(
    0,
    "127.0.0.1",
  );
  await once(elsewhere, "listening");
  const attempt = (page) =>
    page.evaluate(
      async ([socket, url]) => {
        const body = JSON.stringify({
          board: "rack-d",
          unit: location.href === url ? "alu0" : "sram0",
        });
        await fetch(`${url}demo/fault`, { method: "POST", mode: "no-cors", body }).catch(
          () => undefined,
        );
        const connection = new WebSocket(socket, "mqtt");
        return new Promise(
          (resolve) => (connection.onopen = connection.onerror = ({ type }) => resolve(type)),
        );
      },
      [demo.socket, demo.url],
    );
  try {
    expect(await attempt(await openPage(`http://127.0.0.1:${elsewhere.address().port}/`))).toBe(
      "error",
    );
    expect(await attempt(await openPage(demo.url))).toBe("open");
    await demo.process.prints(/rack-d\/alu0 +\(injected\)/);
    expect(demo.process.stdout).not.toMatch(/rack-d\/sram0 +\(injected\)/);
  } finally {
    elsewhere.closeAllConnections();
    elsewhere.close();
  }
});

test("with users, the page is read-only until an operator signs in", async () => {
  const users = {
    oncall: { role: "operator", password: { file: fileWith("password", "sesame\n") } },
  };
  const settings = { broker: { port: await freePort() }, http: { port: await freePort(), users } };
  const host = await serving("run", hostWith(settings, boardWith({ sram0: SRAM }))("host.yaml"));
  const page = await openPage(`${host.url}#/boards/h/b`);
  await sees(heading(page), "healthy");
  await sees(page, "Read-only");
  expect(await button(page, "Test now").count()).toBe(0);

  await button(page, "Sign in").click();
  const signIn = async (password) => {
    await page.getByLabel("Name").fill("oncall");
    await page.getByLabel("Password").fill(password);
    await page.keyboard.press("Enter");
  };
  await signIn("wrong");
  await sees(page.getByRole("dialog"), "The name or the password is wrong.");
  await inspect(page, "sign-in");
  await signIn("sesame");
  await confirm(page, heading(page), "Test now");
  await sees(page.getByRole("status"), "Done.");
  await host.process.prints(/from oncall: .*"action":"test"/);
  await button(page, "Sign out oncall").click();
  await sees(page, "Read-only");
  expect(host.process.stdout).not.toContain("sesame");
});
