import { execFileSync, spawnSync } from "node:child_process";
import { once } from "node:events";
import {
  chmodSync,
  chownSync,
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  writeFileSync,
} from "node:fs";
import { createServer } from "node:net";
import { dirname } from "node:path";
import { afterEach, expect, test } from "@jest/globals";
import { checkRoom } from "../../src/host/doctor/disk.js";
import { checkName } from "../../src/host/doctor/serial-ports.js";
import { checkNode } from "../../src/host/doctor/tools.js";
import { journalPath } from "../../src/journal/opening.js";
import { NO_COUNTERS, Store } from "../../src/journal/store.js";
import { boardWith, folderWith, root } from "../support/files.js";
import { freePort, MAIN, start, startFieldbist, waitFor } from "../support/processes.js";

const UNITS = { m: { kind: "memory", rows: 4, wordsPerRow: 1, wordBits: 8 } };
const board = (id, link, more = {}) => boardWith(UNITS, { id, link, ...more });
const script = (body) => `#!/bin/sh\n${body}\n`;

/** `files` may replace the host's one board, or the timedatectl that says that all is well. */
function hostWith(settings = {}, files = {}) {
  const broker = settings.mqtt ? undefined : { port: 0 };
  const path = folderWith({
    "host.yaml": { host: "h", http: false, broker, boards: ["a.yaml"], ...settings },
    "a.yaml": board("a", { simulated: true }),
    timedatectl: script("echo yes"),
    ...files,
  });
  for (const name of readdirSync(path()))
    if (readFileSync(path(name), "utf8").startsWith("#!")) chmodSync(path(name), 0o755);
  return path;
}

/** Only the programs in the host's folder are found. `said` has a line for each finding. */
async function doctor(path, { file = "host.yaml", nodeFlags = [], flags = [] } = {}) {
  const args = [...nodeFlags, MAIN, "doctor", path(file), "--json", ...flags];
  const { status, stdout } = await start(process.execPath, args, { env: { PATH: path() } }).ended;
  const { findings = [], ...result } = JSON.parse(stdout);
  const lines = findings.map((each) => Object.values(each).join(" "));
  const problems = lines.filter((line) => /^\w+ problem /.test(line));
  return { status, ...result, problems, said: lines.join("\n") };
}

const matching = (...patterns) => patterns.map((pattern) => expect.stringMatching(pattern));

const servers = [];
afterEach(() => servers.splice(0).forEach((server) => server.close()));

async function listener() {
  const counts = { connections: 0, port: 0 };
  const server = createServer((socket) => {
    counts.connections++;
    socket.on("error", () => undefined).resume();
  });
  servers.push(server);
  await once(server.listen(0, "127.0.0.1"), "listening");
  counts.port = server.address().port;
  return counts;
}

test("a sound host passes and nothing is written, and a bad file exits 2", async () => {
  const path = hostWith({}, { "bad.yaml": "host: h\nbords: []\n" });
  const before = readdirSync(path());
  const sound = await doctor(path);
  expect(sound).toMatchObject({ status: 0, ok: true, host: "h", problems: [] });
  expect(sound.said).not.toMatch(/gpioset|yosys|nextpnr/i);
  expect(readdirSync(path())).toEqual(before);
  expect(await doctor(path, { file: "bad.yaml" })).toMatchObject({
    status: 2,
    error: expect.stringMatching(/bad.yaml:2: /),
  });
});

test("each thing that is wrong is named, with its remedy", async () => {
  const taken = await listener();
  const rails = {
    io: { gpio: "gpiochip97" },
    sensors: { heat: { kind: "temperature", file: "no-sensor" } },
  };
  const loading = {
    loader: { tool: "iceprog" },
    images: ["one", "two"].map((name) => ({ name, file: "a.yaml" })),
  };
  const path = hostWith(
    {
      broker: { port: taken.port },
      boards: ["a.yaml", "b.yaml", "c.yaml"],
      state: "a.yaml/state",
    },
    {
      "a.yaml": board("a", { serial: "no-port" }, { rails }),
      "b.yaml": board("b", { tcp: `127.0.0.1:${await freePort()}` }, loading),
      "c.yaml": board("c", { bridge: "a.yaml" }),
      gpioset: script("exit 1"),
      timedatectl: script("echo no"),
    },
  );
  expect(await doctor(path)).toMatchObject({
    status: 1,
    ok: false,
    problems: matching(
      /no-port does not exist. Check the cable/,
      /c's bridge .* is not a device/,
      /b's address .* nothing listens there. Start the board/,
      /no GPIO chip gpiochip97/,
      /sensor heat cannot be read. .*no-sensor does not exist/,
      /broker's port .* is taken by .*process \d+.* broker: \{ port: N \}/,
      /gpioset is needed for board a's pins, and does not run/,
      /gpiodetect .* apt install gpiod/,
      /iceprog is needed to load board b.* apt install fpga-icestorm/,
      /not synchronised.*set-ntp true/,
      /a.yaml is a file/,
    ),
  });
});

test("an iCE40 needs the build tools unless its images are prebuilt", async () => {
  const example = readFileSync(`${root}/boards/icestick/board.yaml`, "utf8").replace(
    /\b[\w-]+\.(v|pcf)\b/g,
    `${root}/boards/icestick/$&`,
  );
  const prebuilt = example.replace(/^( +)kind: ice40.*/m, "$&\n$1prebuilt: true");
  const building = await doctor(hostWith({}, { "a.yaml": example }));
  expect(building.said).toMatch(/problem nextpnr-ice40 is needed[^]*problem icepack is needed/);
  expect(building.said).toMatch(/ok The Yosys that comes with fieldbist/);
  expect((await doctor(hostWith({}, { "a.yaml": prebuilt }))).said).not.toMatch(/nextpnr|Yosys/);
});

test("what a running host holds is taken for its own, and is left alone", async () => {
  const tcpBoard = await listener();
  const settings = {
    broker: { port: await freePort() },
    http: { port: await freePort() },
    boards: ["a.yaml", "b.yaml"],
  };
  const path = hostWith(settings, {
    "a.yaml": board("a", { serial: "tty" }),
    "b.yaml": board("b", { tcp: `127.0.0.1:${tcpBoard.port}` }),
    "other.yaml": { host: "other", ...settings },
  });
  start("socat", [`pty,raw,echo=0,link=${path("tty")}`, `pty,raw,echo=0,link=${path("far")}`]);
  await waitFor(() => existsSync(path("far")));
  expect(await doctor(path)).toMatchObject({ status: 0, problems: [] });
  expect(tcpBoard.connections).toBe(0);

  const simulated = startFieldbist("sim", path("a.yaml"), "--serial", path("far"));
  await simulated.prints(/\S/);
  const simulatedTcp = await freePort();
  writeFileSync(path("b.yaml"), JSON.stringify(board("b", { tcp: `127.0.0.1:${simulatedTcp}` })));
  await startFieldbist("sim", path("b.yaml"), "--listen", String(simulatedTcp)).prints(/\S/);
  const host = startFieldbist("run", path("host.yaml"));
  await host.prints(/online[^]*online/);

  const beside = await doctor(path);
  expect(beside).toMatchObject({ status: 0, problems: [] });
  expect(beside.said).toContain(`running, as process ${host.pid}`);
  expect(beside.said.match(/held by this host|connection from this host/g)).toHaveLength(4);
  expect(beside.said).toMatch(/takes the login[^]*The journal opens/);
  expect((await doctor(path, { file: "other.yaml" })).problems).toEqual(
    matching(/runs another host file/, /tty is locked by/, /connection from/, /taken/, /taken/),
  );
  expect(host.stdout + host.stderr).not.toMatch(/offline/);
});

test("a board elsewhere is connected to only on request, and never beside a hidden host", async () => {
  const elsewhere = await listener();
  // No interface has this address, yet Linux connects it over loopback.
  const path = hostWith({}, { "a.yaml": board("a", { tcp: `0.0.0.0:${elsewhere.port}` }) });
  expect((await doctor(path)).said).toMatch(/unknown .* was not tried.* Give --connect/);
  expect((await doctor(path, { flags: ["--connect"] })).said).toMatch(/ok .* takes a connection/);
  mkdirSync(path("state"));
  writeFileSync(path("state/journal.sqlite-wal"), "");
  expect((await doctor(path, { flags: ["--connect"] })).said).toMatch(/running out of sight/);
  expect(elsewhere.connections).toBe(1);
});

test("the login is real, with an id of its own, no will and no message", async () => {
  const port = await freePort();
  const url = `mqtt://127.0.0.1:${port}`;
  const loggingInWith = (file) => ({ mqtt: { url, username: "u", password: { file } } });
  const path = hostWith(loggingInWith("right"), {
    "wrong.yaml": { host: "h", http: false, boards: ["a.yaml"], ...loggingInWith("wrong") },
    right: "sesame",
    wrong: "barley",
    passwords: "",
  });
  expect((await doctor(path)).problems).toEqual(matching(/^broker problem .*cannot be used/));

  execFileSync("mosquitto_passwd", ["-b", path("passwords"), "u", "sesame"]);
  const settings = `user root\nlistener ${port} 127.0.0.1\npassword_file ${path("passwords")}\n`;
  writeFileSync(path("broker.conf"), settings);
  const broker = start("mosquitto", ["-v", "-c", path("broker.conf")], {
    env: { PATH: `${process.env.PATH}:/usr/sbin` },
  });
  await broker.prints(/running/);
  expect(await doctor(path)).toMatchObject({ status: 0, problems: [] });
  await broker.prints(/as doctor-[^]*No will message[^]*DISCONNECT/);
  expect(broker.stderr).not.toMatch(/PUBLISH/);

  const refused = await doctor(path, { file: "wrong.yaml" });
  expect(refused.problems).toEqual(matching(/^broker problem .*(login|password)/));
  expect(refused.said).not.toContain("barley");
});

test("a journal from the future, or a damaged one, is found and left as it is", async () => {
  const path = hostWith();
  const journal = journalPath(path("state"));
  mkdirSync(path("state"));
  const store = Store.open(journal);
  const counters = { ...NO_COUNTERS, lastTime: "2999-01-01T00:00:00.000Z" };
  store.save({ counters, seqs: [], records: [] }, [], 0);
  store.close();
  expect((await doctor(path)).problems).toEqual(
    matching(/before the journal's last event at 2999/),
  );

  const damaged = readFileSync(journal).fill(0xff, 4096, 8192);
  writeFileSync(journal, damaged);
  expect((await doctor(path)).problems).toEqual(matching(/journal.sqlite is damaged/));
  expect(readdirSync(path("state"))).toEqual(["journal.sqlite"]);
  expect(readFileSync(journal).equals(damaged)).toBe(true);
});

test("a missing SQLite binding is one problem among the other findings", async () => {
  const hide = `const Module = require("node:module");
    const resolve = Module._resolveFilename;
    Module._resolveFilename = (name, ...rest) => resolve(name.replace("@libsql/", "@gone/"), ...rest);`;
  const path = hostWith({}, { "hide.cjs": hide });
  const { status, problems } = await doctor(path, { nodeFlags: ["--require", path("hide.cjs")] });
  expect([status, problems]).toEqual([1, matching(/SQLite binding does not load.*Install/)]);
});

test("a state folder in RAM is a problem", async () => {
  const { problems } = await doctor(hostWith({ state: "/dev/shm/fieldbist-never-made" }));
  expect(problems).toContainEqual(expect.stringMatching(/in RAM/));
});

// Only root can give a device another group, and become another user.
const NOBODY = 65_534;
const nobodyReads = (path) => spawnSync("test", ["-r", path], { uid: NOBODY }).status === 0;
const asRoot = process.getuid() === 0 && nobodyReads(MAIN) ? test : test.skip;

asRoot("another user is told the device's real group, or that a login will do", async () => {
  const GROUP = 54_321;
  const path = hostWith({}, { "a.yaml": board("a", { serial: "tty" }), id: script("echo 65534") });
  for (const folder of [path(), dirname(path())]) chmodSync(folder, 0o755);
  start("socat", [`pty,link=${path("tty")}`, `pty,link=${path("far")}`]);
  await waitFor(() => existsSync(path("far")));
  chownSync(path("tty"), 0, GROUP);
  chmodSync(path("tty"), 0o660);
  const problemsWith = async (groups) => {
    const become = `process.setgroups([${groups}]); process.setgid(${NOBODY}); process.setuid(${NOBODY})`;
    const nodeFlags = ["--import", `data:text/javascript,${become}`];
    return (await doctor(path, { nodeFlags })).problems;
  };
  const state = /state cannot be made by nobody. Run sudo install -d -o nobody/;
  expect(await problemsWith([])).toEqual(matching(/usermod -aG 54321 nobody/, state));
  writeFileSync(path("id"), script(`echo ${NOBODY} ${GROUP}`));
  expect(await problemsWith([])).toEqual(matching(/this login is older/, state));
  expect(await problemsWith([GROUP])).toEqual(matching(state));
});

test("a numbered port is a problem where it has a stable name", () => {
  const ports = [{ path: "/dev/ttyUSB0", byId: "/dev/serial/by-id/usb-one" }];
  expect(checkName("/dev/ttyUSB0", ports)).toMatchObject([
    { status: "problem", remedy: "Write /dev/serial/by-id/usb-one." },
  ]);
  expect(checkName("/dev/ttyACM3", ports)).toMatchObject([{ status: "warning" }]);
  expect(checkName("/dev/ttyAMA0", ports)).toEqual([]);
});

test.each([
  ["problem", { bavail: 3 }],
  ["problem", { ffree: 0 }],
  ["warning", { bavail: 50 }],
  ["ok", { files: 0, ffree: 0 }],
])("room for 100 MB of events is a %s with %j", (status, change) => {
  const disk = { bsize: 2 ** 20, bavail: 500, files: 10, ffree: 5, ...change };
  expect(checkRoom(disk, 100 * 2 ** 20).status).toBe(status);
});

test("Node's versions are compared by their numbers", () => {
  const statuses = ["20.9.0", "20.19.0", "100.0.0"].map(
    (each) => checkNode(">=20.19", each).status,
  );
  expect(statuses).toEqual(["problem", "ok", "ok"]);
});
