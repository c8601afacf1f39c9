import { execFile, execFileSync } from "node:child_process";
import { mkdirSync, renameSync, symlinkSync, utimesSync, writeFileSync } from "node:fs";
import { expect, test } from "@jest/globals";
import { VirtualTimeScheduler } from "rxjs";
import { SensorFile } from "../../../hal/rails/sensor-file.js";
import { fileWith, folderWith } from "../../support/files.js";
import { waitFor } from "../../support/processes.js";

const read = (source, folder = undefined) =>
  new SensorFile(source, new VirtualTimeScheduler(), folder).read();
const problem = (pattern) => ({ problem: expect.stringMatching(pattern) });

test.each([
  ["-1250\n", -1250],
  ["45.2 °C\n", 45.2],
  ["\uFEFF 4.5e1\r\n", 45],
])("%j is a number", async (text, value) => {
  expect(await read({ file: fileWith("t", text) })).toEqual({ value });
});

// The last is how a DS18B20's w1_slave begins, which is no reading of 72.
test.each(["", "N/A", "Infinity", "0x10", "45,5", "1".repeat(200), "72 01 4b 46 : crc=57 YES"])(
  "%j is none",
  async (text) => {
    expect(await read({ file: fileWith("t", text) })).toEqual(problem(/must hold one number/));
  },
);

test("a pipe with no writer, an endless device, a folder and a missing file all say why", async () => {
  const path = folderWith();
  execFileSync("mkfifo", [path("pipe")]);
  expect(await read({ file: path("pipe") })).toEqual(problem(/holds nothing/));
  expect(await read({ file: "/dev/zero" })).toEqual(problem(/must hold one number/));
  expect(await read({ file: path() })).toEqual(problem(/EISDIR/));
  expect(await read({ file: path("gone") })).toEqual(problem(/gone does not exist/));
});

test("a reading that hangs is given up, and is not begun again until it has ended", async () => {
  // Reading a chip's name from a pipe blocks as a stuck bus does.
  const path = folderWith();
  mkdirSync(path("hwmon0"));
  execFileSync("mkfifo", [path("hwmon0/name")]);
  writeFileSync(path("hwmon0/temp1_input"), "7\n");
  const scheduler = new VirtualTimeScheduler();
  const sensor = new SensorFile(
    { hwmon: { name: "lm75" }, file: "temp1_input" },
    scheduler,
    path(),
  );
  const first = sensor.read();
  scheduler.flush();
  expect([await first, scheduler.now()]).toEqual([problem(/does not answer/), 3000]);
  expect(await sensor.read()).toEqual(problem(/does not answer/));

  const script = "exec 3> name; rm name; echo lm75 > name; echo lm75 >&3";
  await new Promise((resolve) => execFile("sh", ["-c", script], { cwd: path("hwmon0") }, resolve));
  expect(await waitFor(async () => (await sensor.read()).value)).toBe(7);
});

test("a file is stale when it has not been written for maxAge, whatever its date", async () => {
  const file = fileWith("t", "40");
  const scheduler = new VirtualTimeScheduler();
  const sensor = new SensorFile({ file, maxAgeMs: 5000 }, scheduler);
  expect(await sensor.read()).toEqual({ value: 40 });
  scheduler.frame = 5001;
  expect(await sensor.read()).toEqual(problem(/has not been written for 5 s/));
  utimesSync(file, 1000, 1000);
  expect(await sensor.read()).toEqual({ value: 40 });
});

test("a hwmon chip is followed through a renumbering, and is never guessed", async () => {
  const path = folderWith();
  const chips = [
    { name: "cpu_thermal", device: "thermal_zone0" },
    { name: "ina219", device: "1-0040" },
    { name: "ina219", device: "1-0041" },
  ];
  chips.forEach(({ name, device }, number) => {
    mkdirSync(path(`hwmon${number}`));
    mkdirSync(path(device));
    symlinkSync(path(device), path(`hwmon${number}/device`));
    writeFileSync(path(`hwmon${number}/name`), `${name}\n`);
    writeFileSync(path(`hwmon${number}/input`), `${100 + number}\n`);
  });
  const source = { hwmon: { name: "ina219", device: "1-0041" }, file: "input" };
  const sensor = new SensorFile(source, new VirtualTimeScheduler(), path());
  expect(await sensor.read()).toEqual({ value: 102 });
  renameSync(path("hwmon2"), path("hwmon5"));
  renameSync(path("hwmon1"), path("hwmon2"));
  expect(await sensor.read()).toEqual({ value: 102 });

  const named = (name) => read({ hwmon: { name }, file: "input" }, path());
  expect(await named("cpu_thermal")).toEqual({ value: 100 });
  expect(await named("ina219")).toEqual(problem(/Add device: one of 1-0040, 1-0041/));
  expect(await named("lm75")).toEqual(problem(/no hwmon chip lm75/));
});
