/** The `rails` of a board file. */
import type { FileSource, OutputSpec, RailsWiring, SensorSpec } from "../../hal/rails/spec.js";
import {
  decimal,
  duration,
  flag,
  integer,
  mapping,
  named,
  nested,
  oneOf,
  scalar,
  text,
} from "./fields.js";
import type { Section } from "./section.js";

export type IoSpec =
  | { kind: "firmata"; path: string; baud: number }
  | { kind: "gpio"; chip: string }
  | { kind: "simulated" };

export interface Limits {
  pauseAbove?: number;
  pauseBelow?: number;
  cutAbove?: number;
  cutBelow?: number;
}

export interface RailsSpec extends RailsWiring {
  io?: IoSpec;
  sensors: ReadonlyMap<string, SensorSpec & Limits>;
  everyMs: number;
}

const FIRMATA_BAUD = 57_600;
const IO = "one of { firmata: PATH }, { gpio: CHIP } and { simulated: true }";

// The polarity has no default: a wrong guess would switch the board off.
const output = { pin: integer(0, 255), active: oneOf("high", "low") };

const sensorSchema = mapping({
  kind: oneOf("temperature", "voltage", "current"),
  analog: integer(0, 15).optional(),
  reference: decimal.default(5),
  file: text("the path of a file that holds one number").optional(),
  hwmon: text("a chip's name in /sys/class/hwmon/*/name, such as ina219").optional(),
  device: text("the chip's address on its bus, such as 1-0040").optional(),
  maxAge: duration(100).optional(),
  scale: decimal.default(1),
  offset: decimal.default(0),
  pauseAbove: decimal.optional(),
  pauseBelow: decimal.optional(),
  cutAbove: decimal.optional(),
  cutBelow: decimal.optional(),
});

export const railsSchema = mapping({
  io: mapping({
    firmata: text("the path of a serial port").optional(),
    baud: integer(300, 2_000_000).default(FIRMATA_BAUD),
    gpio: scalar("a chip such as gpiochip0, or its label, such as pinctrl-rp1", (chip) =>
      /^[\w/][\w./@:-]*$/.test(chip) ? chip : undefined,
    ).optional(),
    simulated: flag.optional(),
  }).optional(),
  power: mapping({ ...output, off: duration(1).default(2000) }).optional(),
  reset: mapping({ ...output, hold: duration(1).default(100) }).optional(),
  led: mapping({ ...output, active: output.active.default("high") }).optional(),
  sensors: nested("a mapping of sensors", named(sensorSchema)).optional(),
  every: duration(100).default(1000),
});

export function readRails(section: Section, simulatedBoard: boolean): RailsSpec | undefined {
  if (section.value === undefined) return undefined;
  const { io: ioFields, power, reset, led, every: everyMs } = section.parse(railsSchema);
  const io = ioFields && readIo(section.at("io"), ioFields, simulatedBoard);
  if (!io && (power ?? reset ?? led))
    throw section.error("These pins belong to no io.", `Add io: ${IO}.`);
  const sensors = section
    .at("sensors")
    .named.map(([name, each]) => [name, readSensor(each, io, power !== undefined)] as const);
  const outputOf = ({ pin, active }: { pin: number; active: string }): OutputSpec => ({
    pin,
    activeLow: active === "low",
  });
  const rails = {
    io,
    power: power && { ...outputOf(power), offMs: power.off },
    reset: reset && { ...outputOf(reset), holdMs: reset.hold },
    led: led && outputOf(led),
    sensors: new Map(sensors),
    everyMs,
  };
  const pins = outputPins(rails);
  if (new Set(pins).size < pins.length)
    throw section.error("One pin has two uses.", "Give each its own.");
  return rails;
}

/** Whether a sensor guards something: the board's tests, or its power. */
export function isGuard({ pauseAbove, pauseBelow, cutAbove, cutBelow }: Limits): boolean {
  return (pauseAbove ?? pauseBelow ?? cutAbove ?? cutBelow) !== undefined;
}

export function outputPins({ power, reset, led }: RailsWiring): number[] {
  return [power, reset, led].flatMap((each) => (each ? [each.pin] : []));
}

function readIo(
  section: Section,
  {
    firmata,
    baud,
    gpio,
    simulated,
  }: { firmata?: string; baud: number; gpio?: string; simulated?: boolean },
  simulatedBoard: boolean,
): IoSpec {
  if ([firmata, gpio, simulated].filter(Boolean).length !== 1)
    throw section.error("Rails have exactly one io.", `Write ${IO}.`);
  if (simulated && !simulatedBoard) {
    throw section.error(
      "Simulated pins cannot reach a board outside this process.",
      "Use link: { simulated: true } too.",
    );
  }
  if (firmata) return { kind: "firmata", path: section.resolve(firmata), baud };
  return gpio ? { kind: "gpio", chip: gpio } : { kind: "simulated" };
}

function readSensor(
  section: Section,
  io: IoSpec | undefined,
  hasPower: boolean,
): SensorSpec & Limits {
  const { analog, reference, file, hwmon, device, maxAge, ...sensor } = section.parse(sensorSchema);
  const {
    pauseAbove = Infinity,
    cutAbove = Infinity,
    pauseBelow = -Infinity,
    cutBelow = -Infinity,
  } = sensor;
  if ((analog === undefined) === (file === undefined)) {
    throw section.error(
      "A sensor has exactly one source.",
      "Give it analog: CHANNEL or file: PATH.",
    );
  }
  if (analog !== undefined && (hwmon ?? device ?? maxAge) !== undefined) {
    throw section.error(
      "hwmon, device and maxAge are for a sensor that is a file.",
      "Leave them out, or write file in the place of analog.",
    );
  }
  if (analog !== undefined && (!io || io.kind === "gpio")) {
    throw section.error(
      "There is no analog input here.",
      "Use a Firmata io, or a sensor with hwmon and file.",
    );
  }
  if (!hasPower && (sensor.cutAbove ?? sensor.cutBelow) !== undefined) {
    throw section.error(
      "This sensor cannot cut the power.",
      "Name the power pin, or use pauseAbove and pauseBelow.",
    );
  }
  if (Math.max(pauseBelow, cutBelow) >= Math.min(pauseAbove, cutAbove)) {
    throw section.error(
      "No reading is within these limits.",
      "Make each lower limit less than each upper one.",
    );
  }
  return {
    ...sensor,
    source:
      file === undefined
        ? { channel: analog as number, reference }
        : readFileSource(section, file, { hwmon, device, maxAge }),
  };
}

function readFileSource(
  section: Section,
  file: string,
  { hwmon, device, maxAge }: { hwmon?: string; device?: string; maxAge?: number },
): FileSource {
  if (maxAge !== undefined && (hwmon !== undefined || section.resolve(file).startsWith("/sys/"))) {
    throw section.error(
      "The kernel makes this file at each reading, so it has no age.",
      "Leave maxAge out.",
    );
  }
  if (hwmon === undefined) {
    if (device !== undefined)
      throw section.error("This device belongs to no chip.", "Add hwmon: NAME.");
    return { file: section.resolve(file), maxAgeMs: maxAge };
  }
  if (file.includes("/")) {
    throw section.error(
      "With hwmon, file is a name in the chip's folder.",
      "Write it with no path, such as temp1_input.",
    );
  }
  return { file, hwmon: { name: hwmon, device } };
}
