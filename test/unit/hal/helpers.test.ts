// The programs and files of the host that the HAL leans on, played by scripts and folders.
import {
  chmodSync,
  existsSync,
  mkdirSync,
  readFileSync,
  symlinkSync,
  writeFileSync,
} from "node:fs";
import { dirname } from "node:path";
import { describe, expect, test } from "@jest/globals";
import { listPorts } from "../../../hal/link/ports.js";
import { commandLoader } from "../../../hal/loader/loader.js";
import { gpioBackEnd } from "../../../hal/rails/gpio.js";
import { PinBank } from "../../../hal/rails/pin-bank.js";
import { Rails } from "../../../hal/rails/rails.js";
import { systemClock } from "../../../src/controller/clock.js";
import { folderWith } from "../../support/files.js";
import { waitFor } from "../../support/processes.js";

const { scheduler } = systemClock;

function script(body) {
  const path = folderWith({ program: `#!/bin/sh\ncd "$(dirname "$0")"\n${body}\n` });
  chmodSync(path("program"), 0o755);
  return {
    path,
    lines: (name) =>
      existsSync(path(name)) ? readFileSync(path(name), "utf8").trim().split("\n") : [],
  };
}

function isRunning(pid) {
  try {
    return !/\) Z /.test(readFileSync(`/proc/${pid}/stat`, "utf8"));
  } catch {
    return false;
  }
}

describe("the loader", () => {
  const load = ({ path }, file = "/x.bit", deadlineMs = 60_000) =>
    commandLoader({
      command: [path("program"), "--in={image}", "a b"],
      folder: path(),
      deadlineMs,
    }).load({ name: "x", file });

  test("passes a file's name as text, and keeps the output", async () => {
    const file = "/$(touch made); `touch made` $& '\".bit";
    const loader = script('printf "%s\\n" "$@" > args; echo loaded');
    expect(await load(loader, file)).toBe("loaded");
    expect([loader.lines("args"), existsSync(loader.path("made"))]).toEqual([
      [`--in=${file}`, "a b"],
      false,
    ]);
  });

  test("gives the tool's own message when it fails, and only the end of a flood", async () => {
    const error = await load(script("yes | head -c 3000000; echo no device; exit 2")).catch(
      (failure) => failure,
    );
    expect(error.message).toMatch(/ended with status 2. It printed: .*no device$/s);
    expect(error.message.length).toBeLessThan(2200);
    await expect(load({ path: folderWith() })).rejects.toThrow(/cannot be run \(ENOENT\)/);
  });

  test("is ended at its deadline, with what it has started", async () => {
    const loader = script("echo erasing; sleep 600 & echo $! > pid; wait");
    await expect(load(loader, "/x.bit", 2000)).rejects.toThrow(
      /did not finish in 2 s. It printed: erasing/,
    );
    await waitFor(() => !isRunning(loader.lines("pid")[0]));
  });
});

describe("GPIO", () => {
  const wiring = { power: { pin: 17, activeLow: true, offMs: 1 }, sensors: new Map() };

  async function railsOn(version, body = "exec sleep 600") {
    const gpioset = script(
      `[ "$1" = --version ] && { echo "gpioset (libgpiod) ${version}"; exit; }\ncase "$1" in --mode=exit|--toggle) exit; esac\necho "$*" >> calls; echo $$ >> pids\n${body}`,
    );
    const bank = new PinBank(gpioBackEnd("gpiochip0", gpioset.path("program")), scheduler);
    const rails = new Rails(wiring, bank, scheduler);
    rails.start(true);
    await waitFor(async () => (await rails.trouble()) !== null && gpioset.lines("pids").length > 0);
    return { ...gpioset, rails, close: () => (rails.close(), bank.close()) };
  }

  test.each([
    ["v1.6.3", "--mode=wait gpiochip0"],
    ["v2.2.1", "--consumer fieldbist --chip gpiochip0"],
  ])(
    "with gpioset %s, a line is held at its resting level first, and freed at the end",
    async (version, options) => {
      const { rails, lines, close } = await railsOn(version);
      await rails.powerCycle();
      await waitFor(() => lines("pids").length === 3);
      expect(lines("calls")).toEqual([0, 1, 0].map((level) => `${options} 17=${level}`));
      expect(lines("pids").map(isRunning)).toEqual([false, false, true]);
      await close();
      expect(lines("pids").filter(isRunning)).toEqual([]);
    },
  );

  test("a line whose holder dies is taken again", async () => {
    const { lines, close } = await railsOn("v2.2.1");
    process.kill(Number(lines("pids")[0]));
    await waitFor(() => lines("calls").length === 2);
    expect(lines("calls")[1]).toMatch(/17=0$/);
    await close();
  });

  test("a line that is busy is reported, and taken once it is free", async () => {
    const { rails, path, close } = await railsOn(
      "v2.2.1",
      '[ -e free ] && exec sleep 600; echo "Device or resource busy" >&2; exit 1',
    );
    await waitFor(async () =>
      /line 17 cannot be held \(Device or resource busy\)/.test(await rails.trouble()),
    );
    await expect(rails.powerCycle()).rejects.toThrow(/busy/);
    writeFileSync(path("free"), "");
    await waitFor(async () => (await rails.trouble()) === undefined);
    await close();
  });

  test("a missing gpioset names its package", async () => {
    await expect(gpioBackEnd("gpiochip0", folderWith()("none")).open()).rejects.toThrow(
      /Install the gpiod package/,
    );
  });
});

test("a sensor file is scaled, and one that is gone or garbled reads as null", async () => {
  const path = folderWith({ temp1_input: "45500\n", garbled: "N/A" });
  const sensor = (name) => [
    name,
    { kind: "temperature", source: { file: path(name) }, scale: 0.001, offset: -0.5 },
  ];
  const rails = new Rails(
    { sensors: new Map(["temp1_input", "garbled", "gone"].map(sensor)) },
    undefined,
    scheduler,
  );
  expect(await rails.read()).toEqual({ temp1_input: 45, garbled: null, gone: null });
});

test("ports are listed with their stable names, without those that have no UART", () => {
  const path = folderWith();
  const make = (name, write) => (
    mkdirSync(dirname(path(name)), { recursive: true }),
    write(path(name))
  );
  const file = (name, text = "") => make(name, (at) => writeFileSync(at, `${text}\n`));
  const link = (name, target) => make(name, (at) => symlinkSync(path(target), at));
  for (const [name, text] of Object.entries({
    idVendor: "0403",
    manufacturer: "FTDI",
    serial: "A1",
    "1-1:1.0/ttyUSB0/x": "",
  }))
    file(`sys/devices/1-1/${name}`, text);
  link("sys/class/tty/ttyUSB0/device", "sys/devices/1-1/1-1:1.0/ttyUSB0");
  file("sys/devices/platform/uart/x");
  for (const [name, type] of [
    ["ttyAMA0", "32"],
    ["ttyS3", "0"],
  ]) {
    link(`sys/class/tty/${name}/device`, "sys/devices/platform/uart");
    file(`sys/class/tty/${name}/type`, type);
  }
  file("sys/class/tty/tty1/dev");
  file("dev/ttyUSB0");
  link("dev/serial/by-id/usb-FTDI_A1", "dev/ttyUSB0");
  link("dev/serial/by-path/pci-usb-0:1", "dev/ttyUSB0");
  link("dev/serial/by-id/usb-unplugged", "dev/ttyUSB9");
  expect(listPorts(path())).toEqual([
    { path: "/dev/ttyAMA0" },
    {
      path: "/dev/ttyUSB0",
      byId: "/dev/serial/by-id/usb-FTDI_A1",
      byPath: "/dev/serial/by-path/pci-usb-0:1",
      manufacturer: "FTDI",
      serialNumber: "A1",
    },
  ]);
});
