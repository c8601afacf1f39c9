import { existsSync, readFileSync } from "node:fs";
import { describe, expect, test } from "@jest/globals";
import { counter } from "../../../scripts/designs.mjs";
import { ALU, boardWith, folderWith, FPGA, range, root, SRAM } from "../../support/files.js";
import { LOOP } from "../../support/harness.js";
import { hostWith, simOverTcp, STUCK_AT_START } from "../../support/hosts.js";
import { fieldbist, freePort, startFieldbist } from "../../support/processes.js";
import { subscribe } from "../../support/subscriber.js";

async function boardOverTcp(units, faults, described = units) {
  const { sim, link } = await simOverTcp(units, faults);
  return {
    sim,
    path: hostWith({ broker: { port: await freePort() } }, boardWith(described, { link })),
  };
}

test.each([
  "demo",
  "run",
  "check",
  "test",
  "sim",
  "scenario",
  "history",
  "command",
  "status",
  "fleet",
  "ports",
  "init",
  "wrap",
  "conform",
])("%s has --help", async (command) => {
  expect(await fieldbist(command, "--help")).toMatchObject({
    status: 0,
    stdout: expect.stringContaining(`Usage: fieldbist ${command}`),
  });
});

test.each([
  [["frobnicate"], /unknown command/],
  [["run"], /missing required argument/],
  [["run", "nowhere.yaml"], /nowhere.yaml does not exist/],
  [["sim", "boards/sram-a.yaml"], /--serial PATH or --listen PORT/],
  [["sim", "boards/sram-a.yaml", "--listen", "x"], /--listen cannot be "x"/],
  [["demo", "--duration", "soon"], /--duration cannot be "soon"/],
  [["fleet"], /required option '--broker/],
  [["fleet", "--broker", "localhost"], /--broker is no broker's URL/],
  [["test", "boards/host.yaml"], /boards\/host.yaml:2: This is a host file/],
  [["scenario", "scenarios/memory-upset.yaml", "--junit", "boards"], /boards cannot be written/],
])("%j exits 2 with one message and no trace", async (args, message) => {
  const { status, stdout, stderr } = await fieldbist(...args);
  expect([status, stdout]).toEqual([2, ""]);
  expect(stderr).toMatch(message);
  expect(stderr).not.toMatch(/^\s+at /m);
});

describe("check", () => {
  test("accepts the example", async () => {
    const { status, stdout } = await fieldbist("check", "boards/host.yaml", "--json");
    expect([status, JSON.parse(stdout)]).toMatchObject([
      0,
      { valid: true, boards: [{ units: { fpga0: "fabric" } }] },
    ]);
  });

  test("opens no link and makes no folder", async () => {
    const board = boardWith({ sram0: SRAM }, { link: { serial: "no-such-port" } });
    const path = folderWith({ "b.yaml": board, "host.yaml": { host: "h", boards: ["b.yaml"] } });
    expect((await fieldbist("check", path("host.yaml"))).status).toBe(0);
    expect(existsSync(path("state"))).toBe(false);
  });

  test("refuses a design that fits but cannot be routed", async () => {
    // Twelve inputs enter at the left edge, and four tracks in each of two rows pass the tester.
    const nets = range(12).map((i) => `n${i}`);
    const design = `.inputs ${nets.join(" ")}\n.outputs ${nets.map((n) => `o${n}`).join(" ")}\n${nets.map((n) => `.names ${n} o${n}\n0 1`).join("\n")}`;
    const pads = Object.fromEntries(
      nets.flatMap((n, i) => [
        [n, i < 8 ? i : 52 + i],
        [`o${n}`, 24 + i],
      ]),
    );
    const fpga0 = { kind: "fabric", rows: 2, columns: 8, tracks: 12, design: "d.blif", pads };
    const path = folderWith({
      "d.blif": design,
      "b.yaml": boardWith({ fpga0 }),
      "host.yaml": { host: "h", boards: ["b.yaml"] },
    });
    expect(await fieldbist("check", path("host.yaml"))).toMatchObject({
      status: 2,
      stderr: expect.stringMatching(
        /b.yaml:11: The design does not fit: no route is left for .* more tracks/,
      ),
    });
  });
});

describe("test", () => {
  test("passes a healthy board, with a whole sweep of its fabric", async () => {
    const { status, stdout } = await fieldbist("test", "boards/rack1-a.yaml", "--json");
    const units = {
      sram0: { verdict: "pass" },
      alu0: { verdict: "pass" },
      fpga0: { verdict: "pass", testerColumn: 8 },
    };
    expect([status, JSON.parse(stdout)]).toMatchObject([0, { passed: true, units }]);
  });

  test("exits 1 on a fault, which it locates and does not repair", async () => {
    const { path } = await boardOverTcp({ sram0: SRAM, alu0: ALU }, [STUCK_AT_START]);
    for (let time = 0; time < 2; time++) {
      const { status, stdout } = await fieldbist("test", path("b.yaml"), "--json");
      const { units, events } = JSON.parse(stdout);
      expect([status, units.sram0.verdict, units.alu0.verdict]).toEqual([1, "fail", "pass"]);
      expect(events.at(-1)).toMatchObject({
        type: "fault.diagnosed",
        suspects: [{ address: 100, bit: 3 }],
      });
    }
  });

  test.each([
    [
      "a port that is not there",
      async () => ({ serial: "no-such-port" }),
      /does not exist. Check the cable/,
    ],
    ["a file that is no port", async () => ({ serial: "b.yaml" }), /Is it a serial port/],
    [
      "an address where nothing listens",
      async () => ({ tcp: `127.0.0.1:${await freePort()}` }),
      /ECONNREFUSED/,
    ],
  ])("exits 3 for %s", async (_, link, message) => {
    const path = folderWith({ "b.yaml": boardWith({ sram0: SRAM }, { link: await link() }) });
    const { status, stdout, stderr } = await fieldbist("test", path("b.yaml"));
    expect([status, stdout + stderr]).toEqual([3, expect.stringMatching(message)]);
  });

  test("leaves a fabric running, with its state, for the next host", async () => {
    const design = folderWith({ "c.blif": counter(8) })("c.blif");
    const { sim, path } = await boardOverTcp(
      { fpga0: { ...FPGA, rows: 4, columns: 5, design } },
      [],
    );
    for (let time = 0; time < 2; time++)
      expect((await fieldbist("test", path("b.yaml"))).status).toBe(0);
    const { operations, wrong } = JSON.parse((await sim.stop()).stdout).workloads.fpga0;
    expect([operations > 200, wrong]).toEqual([true, 0]);
  });
});

test.each([
  ["test", "b.yaml"],
  ["run", "host.yaml"],
])("%s exits 2 for a board that differs from its file", async (command, file) => {
  const { path } = await boardOverTcp({ sram0: SRAM }, [], { sram0: { ...SRAM, wordBits: 8 } });
  const { status, stdout, stderr } = await fieldbist(command, path(file));
  expect([status, stderr]).toEqual([
    2,
    expect.stringMatching(
      /^fieldbist: .*b.yaml:10: The file has wordBits 8, but the board reports 16. Correct[^\n]*\n$/,
    ),
  ]);
  expect(stdout).not.toMatch(/wordBits/);
});

describe("scenario", () => {
  test("exits 1 on a wrong expectation, and writes JUnit", async () => {
    const path = folderWith({
      "s.yaml": {
        board: `${root}/boards/sram-a.yaml`,
        duration: "5s",
        expect: [{ event: "fault.detected" }],
      },
    });
    expect((await fieldbist("scenario", path("s.yaml"), "--junit", path("out/r.xml"))).status).toBe(
      1,
    );
    expect(readFileSync(path("out/r.xml"), "utf8")).toMatch(
      /failures="1"[^]*fault.detected came 0 times/,
    );
  });
});

test("the demo repairs a fault of each kind, publishes it, and stops at Ctrl-C", async () => {
  const demo = startFieldbist("demo", "--port", "0");
  const { hears, on } = await subscribe((await demo.prints(/mqtt:\/\/[\d.:]+/))[0]);
  await demo.prints(/Every fault is repaired/);
  for (const unit of ["sram0", "alu0", "fpga0"])
    await hears("events", (event) => event.unit === unit && event.type === "repair.verified");
  expect(
    on("events")
      .filter(({ value }) => value.unit === "fpga0")
      .map(({ value }) => value.type),
  ).toEqual(LOOP);
  expect(await demo.stop("SIGINT")).toMatchObject({ status: 0, stderr: "" });
});
