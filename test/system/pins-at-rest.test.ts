// Hosts that end badly, in the middle of a power cycle and a reset.
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "@jest/globals";
import { ptyPair } from "../support/debian.js";
import { boardWith, root, SRAM } from "../support/files.js";
import { FirmataPeer } from "../support/firmata-peer.js";
import { gpioChip } from "../support/gpio-chip.js";
import { broker, hostWith } from "../support/hosts.js";
import { MAIN, start, waitFor } from "../support/processes.js";
import { subscribe } from "../support/subscriber.js";

/** Pin 10 is a newline, which a port that is not raw would change. */
const POWER = 10;
const RESET = 11;

/** The rails alone, which start far sooner than a whole host. Signals are its commands. */
const SMALL_HOST = `
  const { Workshop } = await import("${root}/dist/src/cli/workshop.js");
  const { systemClock } = await import("${root}/dist/src/controller/clock.js");
  const io = JSON.parse(process.argv[1]);
  const power = { pin: ${POWER}, activeLow: true, offMs: 600000 };
  const reset = { pin: ${RESET}, activeLow: false, holdMs: 600000 };
  const wiring = { io, power, reset, sensors: new Map() };
  const rails = await new Workshop(systemClock.scheduler).railsOf({ id: "b", rails: wiring });
  process.on("SIGUSR2", () => { throw new Error("a bug"); });
  await rails.restOnce(true);
  process.on("SIGWINCH", () => {
    void rails.powerCycle();
    void rails.reset();
  });
  process.on("SIGALRM", () => rails.setPower(false).then(() => console.log("cut")));
  console.log("resting");`;

async function restingHost(io, env = process.env) {
  const args = ["--input-type=module", "--eval", SMALL_HOST, JSON.stringify(io)];
  const host = start(process.execPath, args, { env, detached: true });
  await host.prints(/resting/);
  return host;
}

function childrenOf(pid) {
  const list = readFileOrNothing(`/proc/${pid}/task/${pid}/children`);
  return list.split(" ").filter(Boolean).map(Number);
}

function readFileOrNothing(path) {
  try {
    return readFileSync(path, "utf8");
  } catch {
    return "";
  }
}

const descendantsOf = (pid) => childrenOf(pid).flatMap((each) => [each, ...descendantsOf(each)]);
const hasEnded = (pid) => !/\) [^Z] /.test(readFileOrNothing(`/proc/${pid}/stat`));

function signal(pid, name) {
  try {
    process.kill(pid, name);
  } catch (error) {
    if (error.code !== "ESRCH") throw error;
  }
}

/** Ends the host, and waits until all that it started has gone by itself. */
async function end(host, how) {
  const helpers = descendantsOf(host.pid);
  expect(helpers).not.toEqual([]);
  how(host.pid, helpers);
  await host.ended;
  await waitFor(() => helpers.every(hasEnded));
}

const ENDINGS = {
  SIGKILL: (pid) => signal(pid, "SIGKILL"),
  "an uncaught error": (pid) => signal(pid, "SIGUSR2"),
  "SIGHUP to its group": (pid) => signal(-pid, "SIGHUP"),
  "SIGKILL to its group": (pid) => signal(-pid, "SIGKILL"),
  "SIGTERM to every process": (pid, helpers) => {
    for (const each of [pid, ...helpers]) signal(each, "SIGTERM");
  },
};
const HEADER = { kind: "gpio", chip: "pinctrl-rp1" };

async function pulsingOn(chip) {
  const host = await restingHost(HEADER, chip.env);
  await waitFor(() => chip.levels(POWER) === "0" && chip.levels(RESET) === "0");
  signal(host.pid, "SIGWINCH");
  await waitFor(() => chip.levels(POWER) === "01" && chip.levels(RESET) === "01");
  return host;
}

test.each([["v1.6.3", "SIGKILL"], ...Object.keys(ENDINGS).map((ending) => ["v2.2.1", ending])])(
  "with gpioset %s, %s leaves the lines at rest and free",
  async (version, ending) => {
    const chip = gpioChip(version);
    await end(await pulsingOn(chip), ENDINGS[ending]);
    expect([chip.levels(POWER), chip.levels(RESET)]).toEqual(["010", "010"]);
    expect([chip.isFree(POWER), chip.isFree(RESET)]).toEqual([true, true]);
  },
);

test("a cut that came during the power cycle is not undone by the host's death", async () => {
  const chip = gpioChip("v2.2.1");
  const host = await pulsingOn(chip);
  signal(host.pid, "SIGALRM");
  await host.prints(/cut/);
  await end(host, ENDINGS.SIGKILL);
  expect([chip.levels(POWER), chip.levels(RESET)]).toEqual(["01", "010"]);
});

test("the process that waits for the host's end is replaced if it is killed", async () => {
  const chip = gpioChip("v2.2.1");
  const host = await pulsingOn(chip);
  const waiter = () =>
    childrenOf(host.pid).find((pid) => /set_line/.test(readFileOrNothing(`/proc/${pid}/cmdline`)));
  const first = waiter();
  signal(first, "SIGKILL");
  await waitFor(() => ![undefined, first].includes(waiter()));
  // The host meets this error only after it has told the new one the levels.
  await end(host, ENDINGS["an uncaught error"]);
  expect(chip.levels(POWER)).toBe("010");
});

test("an Arduino gets its resting levels from a killed host", async () => {
  const pty = await ptyPair();
  const peer = await FirmataPeer.on(pty.board);
  const host = await restingHost({ kind: "firmata", path: pty.host, baud: 57_600 });
  signal(host.pid, "SIGWINCH");
  await waitFor(() => peer.levels[POWER] === 1 && peer.levels[RESET] === 1);
  await end(host, ENDINGS["SIGKILL to its group"]);
  await waitFor(() => peer.edges.length === 4);
  expect(peer.edges.slice(2)).toEqual([
    [POWER, 0],
    [RESET, 0],
  ]);
});

test("after a kill of every process, the unit's ExecStopPost ends a power cycle and keeps a cut", async () => {
  const chip = gpioChip("v2.2.1");
  const { url } = await broker();
  const { hears, client } = await subscribe(url);
  const io = { gpio: "pinctrl-rp1" };
  const power = (pin) => ({ pin, active: "low", off: "10m" });
  const sensors = { core: { kind: "temperature", file: "heat", cutAbove: 100 } };
  const path = hostWith(
    { mqtt: { url }, http: false },
    boardWith({ sram0: SRAM }, { id: "cycled", rails: { io, power: power(17) } }),
    boardWith(
      { sram0: SRAM },
      { id: "hot", rails: { io, power: power(18), sensors, every: "100ms" } },
    ),
  );
  writeFileSync(path("heat"), "120\n");
  const unit = readFileSync(join(root, "deploy/fieldbist.service"), "utf8");
  const [, command] = /^ExecStopPost=-\S+ fieldbist (\w+) \/etc\/fieldbist\/host.yaml$/m.exec(unit);
  const run = (name) => start(process.execPath, [MAIN, name, path("host.yaml")], { env: chip.env });

  const host = run("run");
  await hears("cycled/state", ({ rails }) => rails?.available);
  await waitFor(() => chip.levels(17) === "0");
  const cycle = JSON.stringify({ id: "1", action: "power-cycle" });
  await client.publishAsync("fieldbist/h/boards/cycled/command", cycle);
  await waitFor(() => chip.levels(17) === "01" && chip.levels(18).endsWith("1"));
  const whileCut = chip.levels(18);
  expect(await run(command).ended).toMatchObject({
    status: 3,
    stderr: expect.stringMatching(/Another fieldbist/),
  });

  await end(host, (pid, helpers) => {
    for (const name of ["SIGSTOP", "SIGKILL"])
      for (const each of [pid, ...helpers]) signal(each, name);
  });
  expect(chip.levels(17)).toBe("01");
  expect(await run(command).ended).toMatchObject({
    status: 0,
    stdout: expect.stringMatching(/^cycled: at rest.\nhot: at rest, with its power still cut/),
  });
  expect([chip.levels(17), chip.levels(18), chip.isFree(17)]).toEqual(["010", whileCut, true]);
});
