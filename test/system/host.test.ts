import { existsSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "@jest/globals";
import { ptyPair, tool } from "../support/debian.js";
import { boardWith, folderWith, range, root, SRAM } from "../support/files.js";
import { broker, hostWith, simOverTcp, STUCK_AT_START } from "../support/hosts.js";
import { freePort, MAIN, start, startFieldbist, waitFor } from "../support/processes.js";
import { subscribe } from "../support/subscriber.js";

const UNITS = { sram0: { ...SRAM, every: "200ms" } };

/** A file system of 2 MB, in a mount namespace that ends with its holder. */
async function smallDisk() {
  const folder = folderWith()();
  const mountAndHold = 'mount -t tmpfs -o size=2m tmpfs "$0" && echo mounted && exec sleep 600';
  const holder = start(tool("unshare"), [
    "--mount",
    "--map-root-user",
    "sh",
    "-c",
    mountAndHold,
    folder,
  ]);
  await waitFor(() => holder.stdout || holder.status !== undefined);
  if (!holder.stdout)
    throw new Error(`This test needs user namespaces, or root. unshare said: ${holder.stderr}`);
  const inside = (...args) =>
    start(tool("nsenter"), [
      "--target",
      String(holder.pid),
      "--user",
      "--mount",
      "--preserve-credentials",
      ...args,
    ]);
  const filler = `/proc/${holder.pid}/root${folder}/filler`;
  return {
    folder,
    fieldbist: (...args) => inside(process.execPath, MAIN, ...args),
    fill: () =>
      expect(() => writeFileSync(filler, Buffer.alloc(3_000_000, 1), { flag: "a" })).toThrow(
        /ENOSPC/,
      ),
    free: () => rmSync(filler),
    remount: async (mode) =>
      expect((await inside("mount", "-o", `remount,${mode}`, folder).ended).status).toBe(0),
  };
}

test("on a full disk the host repairs and publishes, survives a kill without reusing a seq, and recovers unaided", async () => {
  const [disk, { url }] = [await smallDisk(), await broker()];
  const { hears, on, client } = await subscribe(url);
  const { link } = await simOverTcp(UNITS, [STUCK_AT_START]);
  const file = hostWith(
    { mqtt: { url }, state: disk.folder },
    boardWith(UNITS, { link, repair: "approve" }),
  )("host.yaml");
  const first = disk.fieldbist("run", file);
  await hears("events", ({ type }) => type === "repair.proposed");
  disk.fill();
  await client.publishAsync("fieldbist/h/boards/b/command", '{"id":1,"action":"approve"}');
  await hears("events", ({ type }) => type === "repair.verified");
  await hears("health", ({ journal, error }) => journal === "memory-only" && /full/.test(error));

  await first.stop("SIGKILL");
  const second = disk.fieldbist("run", file);
  await hears("events", ({ type, seq }) => type === "board.online" && seq > 1);
  await second.prints(/cannot be written/);
  await waitFor(() => on("state").at(-1).value.health === "repaired");
  disk.free();
  await second.prints(/written again/);
  await waitFor(() => on("health").at(-1).value.journal === "ok");

  const distinct = [...new Set(on("events").map(({ value }) => JSON.stringify(value)))].map(
    (text) => JSON.parse(text),
  );
  expect(distinct.map(({ seq }) => seq)).toEqual(range(7).map((i) => i + 1));
  expect(JSON.parse((await disk.fieldbist("history", file, "--json").ended).stdout).at(-1)).toEqual(
    distinct.at(-1),
  );
});

test("on a disk that has turned read-only, the host starts and puts its repairs back", async () => {
  const [disk, { url }] = [await smallDisk(), await broker()];
  const { hears } = await subscribe(url);
  const { link } = await simOverTcp(UNITS, [STUCK_AT_START]);
  const files = (board) => hostWith({ mqtt: { url }, state: disk.folder }, board)("host.yaml");
  const first = disk.fieldbist("run", files(boardWith(UNITS, { link })));
  await first.prints(/repair.verified/);
  await first.stop();
  await disk.remount("ro");

  // A board that has never had a spare, so the repair can come only from the journal.
  const second = disk.fieldbist("run", files(boardWith(UNITS)));
  await hears("health", ({ journal }) => journal === "memory-only");
  const { value } = await hears("events", ({ seq }) => seq === 7);
  await hears("state", ({ health, time }) => health === "repaired" && time >= value.time);
  await disk.remount("rw");
  await second.prints(/written again/);
});

test("a board's process that is replaced, as at a reboot, gets its repair back unaided", async () => {
  const [pty, { url }] = [await ptyPair(), await broker()];
  const { hears, on } = await subscribe(url);
  const path = hostWith({ mqtt: { url } }, boardWith(UNITS, { link: { serial: pty.host } }));
  const faults = folderWith({ "s.yaml": { faults: [STUCK_AT_START] } })("s.yaml");
  const boot = () =>
    startFieldbist("sim", path("b.yaml"), "--serial", pty.board, "--faults", faults);
  const sim = boot();
  startFieldbist("run", path("host.yaml"));
  await hears("state", ({ health }) => health === "repaired");
  await sim.stop("SIGKILL");
  await boot().prints(/injected/);
  await waitFor(
    () =>
      on("events").at(-1).value.type === "board.online" &&
      on("state").at(-1).value.health === "repaired",
  );
  expect(on("events").filter(({ value }) => value.type === "fault.detected")).toHaveLength(1);
});

test("a port that may not be opened gets a remedy that fits its mode", async () => {
  const path = hostWith({}, boardWith(UNITS, { link: { serial: "port" } }));
  writeFileSync(path("port"), "", { mode: 0 });
  // In a user namespace that maps nobody, even root is bound by the file's mode.
  const { status, stdout } = await start(tool("unshare"), [
    "--user",
    process.execPath,
    MAIN,
    "test",
    path("b.yaml"),
  ]).ended;
  expect([status, stdout]).toEqual([3, expect.stringMatching(/the mode 0000. Add a udev rule/)]);
});

test("systemd hears that the service is ready, alive, reloading and stopping", async () => {
  tool("systemd-notify");
  const path = hostWith({ broker: { port: await freePort() } }, boardWith(UNITS));
  // Like systemd, and unlike socat, this closes the descriptor that the sender waits on.
  const receiver = [
    "import socket, sys",
    "s = socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM)",
    "s.bind(sys.argv[1])",
    "while True: print(s.recv(4096).decode(), flush=True)",
  ];
  const systemd = start(tool("python3"), ["-c", receiver.join("\n"), path("notify")]);
  await waitFor(() => existsSync(path("notify")));
  const env = { ...process.env, NOTIFY_SOCKET: path("notify"), WATCHDOG_USEC: "400000" };
  const host = start(process.execPath, [MAIN, "run", path("host.yaml")], { env });
  await systemd.prints(/READY=1\nSTATUS=Supervising 1 boards.*WATCHDOG=1.*WATCHDOG=1/s);
  process.kill(host.pid, "SIGHUP");
  await systemd.prints(/RELOADING=1.*READY=1/s);
  expect(await host.stop()).toMatchObject({
    status: 0,
    stdout: expect.not.stringMatching(/systemd-notify/),
  });
  await systemd.prints(/STOPPING=1/);
});

test("systemd accepts the shipped unit", async () => {
  const unit = join(root, "deploy/fieldbist.service");
  expect(readFileSync(unit, "utf8")).toMatch(/^Type=notify$/m);
  expect(await start(tool("systemd-analyze"), ["verify", unit]).ended).toMatchObject({
    status: 0,
    stdout: "",
    stderr: "",
  });
});
