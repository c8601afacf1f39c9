import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "@jest/globals";
import { parse } from "yaml";
import { wiringWarnings } from "../../../src/cli/wiring-warnings.js";
import { readBoardFile } from "../../../src/config/board-file.js";
import { boardWith, fileWith, root, SRAM } from "../../support/files.js";
import { hostWith } from "../../support/hosts.js";
import { fieldbist } from "../../support/processes.js";

const ARDUINO = { firmata: "/dev/ttyACM0" };
const PI = { gpio: "pinctrl-rp1" };
const low = (pin) => ({ pin, active: "low" });
const high = (pin) => ({ pin, active: "high" });

function warningsOf(rails, chips = []) {
  const file = fileWith("b.yaml", boardWith({ sram0: SRAM }, { rails }));
  return wiringWarnings([readBoardFile(file, () => undefined)], async () => chips);
}

// The pulls are those of the BCM2835's table of alternative functions: 0 to 8 high, 9 to 27 low.
test.each([
  [{ io: ARDUINO, reset: low(8) }, /rails.reset: pin 8 is low .* resets the board.*active: high/],
  [{ io: ARDUINO, power: high(7) }, /switches the board off.*active: low/],
  [{ io: ARDUINO, power: low(13) }, /blinks pin 13/],
  [{ io: ARDUINO, reset: high(1) }, /serial line/],
  [{ io: PI, power: low(8) }, /pulls GPIO 8 up .* switches the board off/],
  [{ io: PI, reset: low(9) }, /pulls GPIO 9 down .* resets the board/],
  [{ io: { gpio: "gpiochip0" }, power: high(27) }, /pulls GPIO 27 down/],
  [{ io: PI, reset: high(14) }, /serial console/],
  [
    { sensors: { t: { kind: "temperature", file: "/sys/class/hwmon/hwmon2/temp1_input" } } },
    /rails.sensors.t: after a reboot, hwmon2 may be another chip/,
  ],
])("%j is warned of", async (rails, warning) => {
  expect(await warningsOf(rails)).toEqual([expect.stringMatching(warning)]);
});

test.each([
  { io: ARDUINO, power: low(7), reset: high(8), led: low(13) },
  { io: PI, power: high(8), reset: high(9), led: high(4) },
  { io: { gpio: "INT34C6:00" }, power: high(17) },
  { io: { simulated: true }, reset: low(13) },
])("%j is sound", async (rails) => {
  expect(await warningsOf(rails)).toEqual([]);
});

test("a chip's number is judged by its label, where the chip is here", async () => {
  const rails = { io: { gpio: "gpiochip0" }, power: high(17) };
  const oldPi5 = [
    { name: "gpiochip0", label: "gpio-brcmstb@107d508500" },
    { name: "gpiochip4", label: "pinctrl-rp1" },
  ];
  expect(await warningsOf(rails, oldPi5)).toEqual([expect.stringMatching(/gpio: pinctrl-rp1/)]);
  expect(await warningsOf(rails, [{ name: "gpiochip0", label: "ftdi-cbus" }])).toEqual([]);
});

test("the shipped examples are sound on an Arduino and on a Pi", async () => {
  const textOf = (file) => readFileSync(join(root, file), "utf8");
  const manual = /```yaml\n(rails:[^`]*)```/.exec(textOf("docs/rails-and-images.md"))[1];
  for (const text of [manual, textOf("boards/rack2-a.yaml"), textOf("boards/rack-d.yaml")]) {
    const { rails } = parse(text);
    expect(await warningsOf({ ...rails, io: ARDUINO })).toEqual([]);
    expect(await warningsOf({ ...rails, io: PI, sensors: undefined })).toEqual([]);
  }
});

test.each([
  [{ hwmon: "lm75", file: "a/temp1_input" }, /no path/],
  [{ hwmon: "lm75", file: "temp1_input", maxAge: "5s" }, /has no age/],
  [{ file: "t", device: "1-0040" }, /Add hwmon/],
  [{ analog: 0, maxAge: "5s" }, /for a sensor that is a file/],
])("the sensor %j is refused", (source, message) => {
  const sensors = { t: { kind: "temperature", ...source } };
  expect(() => warningsOf({ io: ARDUINO, sensors })).toThrow(message);
});

test("check prints a warning, and the file is valid all the same", async () => {
  const path = hostWith({}, boardWith({ sram0: SRAM }, { rails: { io: ARDUINO, reset: low(8) } }));
  const { status, stdout, stderr } = await fieldbist("check", path("host.yaml"));
  expect([status, stdout + stderr]).toEqual([
    0,
    expect.stringMatching(/b.yaml: rails.reset: pin 8/),
  ]);
});
