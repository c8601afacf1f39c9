// The dashboard with a large fleet: Mosquitto, `fieldbist fleet` and Chromium, all real, and
// simulated hosts. Arguments: the seconds to run, and each host's stateEvery in seconds.
import { execFile } from "node:child_process";
import { userInfo } from "node:os";
import { setTimeout as delay } from "node:timers/promises";
import { promisify } from "node:util";
import mqtt from "mqtt";
import { launchChromium } from "../support/chromium.mjs";
import {
  freePort,
  inRepository,
  MAIN,
  scratch,
  startHelper,
  startProgram,
  stopAll,
} from "./stage.mjs";

const [seconds = 300, stateEvery = 10] = process.argv.slice(2).map(Number);
const FLEET = {
  hosts: 200,
  boardsEach: 50,
  eventsPerSecond: 1000,
  stateEveryMs: 1000 * stateEvery,
};
const BOARDS = FLEET.hosts * FLEET.boardsEach;
const round = (value) => Number(value.toPrecision(3));
const spread = (values) => {
  const sorted = values.toSorted((a, b) => a - b).map(round);
  return `median ${sorted[sorted.length >> 1]}, worst ${sorted.at(-1)}, of ${sorted.length}`;
};
const timed = async (work) => {
  const startMs = performance.now();
  return [await work(), performance.now() - startMs];
};

const port = await freePort();
const url = `mqtt://127.0.0.1:${port}`;
const settings = `user ${userInfo().username}\nlistener ${port} 127.0.0.1\nallow_anonymous true\nset_tcp_nodelay true\nlog_type information\nlog_dest stderr\n`;
const env = { ...process.env, PATH: `${process.env.PATH}:/usr/sbin` };
const broker = await startProgram("mosquitto", ["-c", scratch(settings, "conf")], /running/, env);
const hosts = startHelper("./fleet-hosts.mjs");
await hosts.ask({ ...FLEET, url, path: inRepository("boards/rack1-a.yaml") });
const server = await startProgram(
  process.execPath,
  [MAIN, "fleet", "--broker", url, "--port", "0"],
  /http:\S+/,
);
while (!/^fieldbist_broker_connected 1/m.test(await (await fetch(`${server.said}metrics`)).text()))
  await delay(3000);
await delay(5000);

/** From the request for the page until it shows every board, and has answered a search. */
async function openPage(browser) {
  const page = await browser.newPage({ viewport: { width: 1280, height: 900 } });
  const [, ms] = await timed(async () => {
    await page.goto(server.said, { waitUntil: "commit" });
    const shows = (text) =>
      page.waitForFunction(
        (wanted) => document.querySelector("main")?.textContent.includes(wanted),
        text,
      );
    await shows(`${BOARDS.toLocaleString("en")} boards`);
    await page.locator("input").fill("no-such-board");
    await shows("No board matches");
  });
  await page.locator("input").fill("");
  return { page, ms };
}

/** From the moment that a host has the fault until the frame that lists its board as failed. */
async function timeFault(page, failOnHost) {
  // Among hundreds of failures a second, a board is in the first ten for a moment only.
  const link = `#/boards/pi-${failOnHost}/rack${failOnHost}-0`;
  await page.locator("input").fill(`rack${failOnHost}-0`);
  await page.locator(`.tiles a[href="${link}"]`).waitFor();
  const shown = page.waitForFunction(
    (href) => document.querySelector(`.attention a[href="${href}"] .failed`) && Date.now(),
    link,
  );
  await delay(200 + 400 * Math.random());
  const { atMs } = await hosts.ask({ failOnHost });
  const ms = (await (await shown).jsonValue()) - atMs;
  await page.locator("input").fill("");
  return ms;
}

/** With no filter: how old the newest event on the page gets, looked at in every frame for 2 s. */
function oldestNews(page) {
  return page.evaluate(async () => {
    const frame = () => new Promise(requestAnimationFrame);
    let worstMs = 0;
    await frame();
    for (const end = Date.now() + 2000; Date.now() < end; await frame())
      worstMs = Math.max(
        worstMs,
        Date.now() - Date.parse(document.querySelector(".events time").dateTime),
      );
    return worstMs;
  });
}

async function traffic(overMs) {
  const client = await mqtt.connectAsync(url);
  const kinds = {};
  client.on("message", (topic, payload, { retain }) => {
    if (retain) return;
    const kind = (kinds[topic.split("/").at(-1)] ??= { messages: 0, bytes: 0 });
    kind.messages++;
    kind.bytes += topic.length + payload.length + 7;
  });
  await client.subscribeAsync([
    "fieldbist/pi-7/#",
    "fieldbist/pi-8/#",
    "fieldbist/pi-9/#",
    "fieldbist/pi-10/#",
  ]);
  await delay(overMs);
  await client.endAsync();
  return Object.entries(kinds).map(
    ([leaf, { messages, bytes }]) =>
      `${leaf}: ${round((messages / overMs) * 1000 * (FLEET.hosts / 4))} a second, of ${Math.round(bytes / messages)} bytes`,
  );
}

const browser = await launchChromium();
try {
  const loads = [];
  for (let i = 0; i < 5; i++) {
    const { page, ms } = await openPage(browser);
    loads.push(ms);
    await page.close();
  }
  console.log(`usable after, in ms: ${spread(loads)}`);

  const { page } = await openPage(browser);
  const debug = await page.context().newCDPSession(page);
  const memory = async () => {
    await debug.send("HeapProfiler.collectGarbage");
    const { usedSize, backingStorageSize } = await debug.send("Runtime.getHeapUsage");
    const { nodes } = await debug.send("Memory.getDOMCounters");
    return `${round((usedSize + backingStorageSize) / 2 ** 20)} MB/${nodes}`;
  };
  const [before, cpuBefore] = [
    await hosts.ask({}),
    [broker, server, hosts].map((each) => each.cpuSeconds()),
  ];
  const sampled = traffic(1000 * seconds);
  const [latencies, ages, heaps] = [[], [], []];
  const startMs = performance.now();
  for (let i = 0; performance.now() - startMs < 1000 * seconds; i++) {
    if (performance.now() - startMs >= heaps.length * 100 * seconds) heaps.push(await memory());
    latencies.push(await timeFault(page, i % FLEET.hosts));
    ages.push(await oldestNews(page));
  }
  const after = await hosts.ask({});
  const elapsed = (after.atMs - before.atMs) / 1000;
  const cores = [broker, server, hosts].map((each, i) =>
    round((each.cpuSeconds() - cpuBefore[i]) / elapsed),
  );
  console.log(`a new fault shown after, in ms: ${spread(latencies)}`);
  console.log(`the age of the newest event shown, in ms: ${spread(ages)}`);
  console.log(`the page's heap and nodes, at even steps: ${[...heaps, await memory()].join(", ")}`);
  console.log(`events a second: ${round((after.events - before.events) / elapsed)}`);
  console.log(`traffic, from a sample of four hosts: ${(await sampled).join("; ")}`);
  console.log(`cores: Mosquitto ${cores[0]}, fleet ${cores[1]}, the simulated hosts ${cores[2]}`);
  console.log(
    `peak MB: Mosquitto ${round(broker.peakMegabytes())}, fleet ${round(server.peakMegabytes())}`,
  );
  console.log(
    `the page's counts: ${(await page.locator(".counts").innerText()).replace(/\s+/g, " ")}`,
  );
  if (process.env.FIELDBIST_SCREENSHOTS)
    await page.screenshot({ path: `${process.env.FIELDBIST_SCREENSHOTS}/large-fleet.png` });
} finally {
  await browser.close();
}

const [metrics, scrapeMs] = await timed(async () => (await fetch(`${server.said}metrics`)).text());
console.log(`a scrape: ${metrics.match(/^fieldbist/gm).length} series in ${round(scrapeMs)} ms`);
const [{ stdout }, statusMs] = await timed(() =>
  promisify(execFile)(process.execPath, [MAIN, "status", "--broker", url], {
    maxBuffer: 2 ** 26,
  }).catch((failure) => failure),
);
console.log(`status, in ${round(statusMs)} ms: ${stdout.trim().split("\n").at(-1)}`);
await stopAll();
