import { cpSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "@jest/globals";
import { parse } from "yaml";
import { CPU, folderWith, PARWAN, root } from "../../support/files.js";
import { Harness, LOOP } from "../../support/harness.js";
import { fieldbistJson as json } from "../../support/processes.js";

const [{ path, to, edge }] = parse(
  readFileSync(join(root, "scenarios/processor-slow-path.yaml"), "utf8"),
).faults;
const slow = (aboveMHz) => ({ kind: "slow-path", path, to, edge, aboveMHz });
const stuck = (net, value) => ({ kind: "stuck-at", net, value });
const QUICK = { ...CPU, programs: [CPU.programs[0]] };

async function running(keys = CPU) {
  const harness = await Harness.started({ cpu0: keys });
  await harness.run(1);
  return harness;
}

test("a sound core raises no alarm, and its application never notices the tests", async () => {
  const harness = await running();
  expect(await harness.harmOver(6)).toBe(0);
  expect(harness.requests.filter((name) => name === "runProgram").length).toBeGreaterThan(
    harness.unit.programs,
  );
  expect([harness.story, harness.unit.health, harness.unit.megahertz]).toEqual([[], "healthy", 50]);
});

test("a slow path is named, and the lower clock outlasts a reboot and a new host", async () => {
  const harness = await running({ ...CPU, slowestMHz: 25 });
  harness.inject(slow(35));
  await harness.until("repair.verified");
  expect(harness.story).toEqual(LOOP);
  expect(harness.all("fault.diagnosed")[0]).toMatchObject({
    exact: true,
    passesAtMHz: 32,
    suspects: expect.arrayContaining([expect.objectContaining({ path, to, edge })]),
  });
  const slowed = {
    health: "degraded",
    megahertz: 32,
    reserves: { slowerClocks: { left: 1, total: 3 } },
  };
  harness.inject({ kind: "reboot" });
  await harness.run(5);
  expect(harness.unit).toMatchObject(slowed);
  harness.kill();
  harness.journal = harness.freshJournal();
  await harness.start();
  await harness.run(2);
  expect([harness.unit, harness.story]).toMatchObject([slowed, LOOP]);

  harness.inject(slow(20));
  expect((await harness.until("unit.quarantined")).reason).toBe(
    "It passes at 16 MHz, which is below slowestMHz.",
  );
});

test.each([
  ["sum[3]", 1, "alu"],
  ["load_pc[0]", 0, "control"],
  ["pc[9]", 0, "counter"],
  // The counter then starts wherever the application was, so no two runs are alike.
  ["counter._021_", 1, "counter"],
])("%s stuck at %i is found in %s", async (net, value, module) => {
  const harness = await running(QUICK);
  harness.inject(stuck(net, value));
  await harness.until("unit.quarantined");
  const [{ suspects, firstWrong, exact }] = harness.all("fault.diagnosed");
  expect([exact, suspects]).toEqual([
    true,
    expect.arrayContaining([{ module, net, value, rank: 1 }]),
  ]);
  expect(firstWrong.observed).not.toEqual(firstWrong.expected);
});

test("a core that hangs on a healthy link has failed", async () => {
  const harness = await running(QUICK);
  harness.inject(stuck("next_state[0]", 0));
  expect(await harness.until("fault.detected")).toMatchObject({ hung: true, wrongStores: true });
  await harness.until("unit.quarantined");
  expect([harness.all("check.error"), harness.all("board.offline"), harness.unit.health]).toEqual([
    [],
    [],
    "failed",
  ]);
});

test("an upset during a program is transient, and costs no clock", async () => {
  const harness = await running(QUICK);
  harness.inject({ kind: "upset", net: "next_state[1]" });
  await harness.until("fault.transient");
  expect([harness.story, harness.unit.megahertz]).toEqual([["fault.transient"], 50]);
});

test.each(["imageCrc", "contextAfter", "applicationKhz", "seed"])(
  "a wrong %s is the board's error, and no verdict on the core",
  async (field) => {
    const harness = await running(QUICK);
    harness.onReply = ({ programResult }) => programResult && (programResult[field] ^= 1);
    expect((await harness.until("check.error")).code).toBe("BAD_REPLY");
    expect(harness.all("fault.detected")).toEqual([]);
  },
);

test("a hardened core passes, and fails by its own signature alone", async () => {
  const at = folderWith();
  await json("sbst", "harden", PARWAN, "--out", at("hard.v"));
  await json("sbst", "stuck-at", at("hard.core.json"), "--modules", "psr", "--out", at("programs"));
  const harness = await running({ ...CPU, core: at("hard.core.json"), programs: [at("programs")] });
  expect(harness.unit.health).toBe("healthy");
  harness.onReply = ({ programResult }) => programResult && (programResult.signature[3] ^= 1);
  expect(await harness.until("fault.detected")).toMatchObject({ wrongStores: false });
});

test.each([
  [
    "an image that was changed",
    "stuck-at-1.hex",
    (text) => text.replace(/^../, "e0"),
    /programs\.json:\d+: This core does not run "stuck-at-1"/,
  ],
  [
    "a word too wide",
    "stuck-at-1.hex",
    (text) => `\n1${text}`,
    /stuck-at-1\.hex:2: Cannot place "1.."\. The memory has 4096 words of 8 bits/,
  ],
  [
    "another netlist's programs",
    "programs.json",
    (text) => text.replace('"netlist": "', '"netlist": "0'),
    /board\.yaml:\d+: These programs were written for another netlist/,
  ],
  [
    "a later format",
    "programs.json",
    (text) => text.replace('"format": 1', '"format": 2'),
    /Upgrade fieldbist/,
  ],
])("%s is refused before any board is touched", async (_, file, spoil, message) => {
  const at = folderWith();
  cpSync(CPU.programs[0], at("programs"), { recursive: true });
  writeFileSync(at(`programs/${file}`), spoil(readFileSync(at(`programs/${file}`), "utf8")));
  await expect(Harness.started({ cpu0: { ...CPU, programs: [at("programs")] } })).rejects.toThrow(
    message,
  );
});

test("a program longer than the idle window is refused", () => {
  expect(() => new Harness({ cpu0: { ...CPU, idleCycles: 100 } })).toThrow(/--max-cycles 100\.$/);
});
