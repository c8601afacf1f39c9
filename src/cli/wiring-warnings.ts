/** Wiring that is valid, but that the start of an Arduino or of a Pi would trip. */
import { type GpioChip, listChips, numberedName } from "../../hal/rails/gpio-chips.js";
import type { BoardFile } from "../config/board-file.js";
import type { RailsSpec } from "../config/rails-section.js";

/** A pin that the board's running depends on. */
interface Control {
  key: "power" | "reset";
  pin: number;
  restsHigh: boolean;
  /** What the other level does. */
  harm: string;
}

const ARDUINO_LED = 13;
const PI_HEADER_LABELS = ["pinctrl-bcm2835", "pinctrl-bcm2711", "pinctrl-rp1"];
const PI_HEADER_NAMES = ["gpiochip0", "gpiochip4"];
const PI_LAST_PULLED_UP = 8;
const PI_LAST_ON_HEADER = 27;
const PI_BOOT_USES = new Map([
  [0, "probes for a HAT"],
  [1, "probes for a HAT"],
  [14, "may run its serial console"],
  [15, "may run its serial console"],
]);

/** Each warning names its place. The GPIO chips are listed, and no line is touched. */
export async function wiringWarnings(
  boards: readonly BoardFile<unknown>[],
  findChips: () => Promise<GpioChip[]> = listChips,
): Promise<string[]> {
  const usesGpio = boards.some(({ rails }) => rails?.io?.kind === "gpio");
  const chips = usesGpio ? await findChips() : [];
  return boards.flatMap(({ rails, section }) => {
    if (!rails) return [];
    const warnings = [...pinWarnings(rails, chips), ...sensorWarnings(rails)];
    return warnings.map((warning) => `${section.place.file}: ${warning}`);
  });
}

function pinWarnings(rails: RailsSpec, chips: readonly GpioChip[]): string[] {
  const { io } = rails;
  if (io?.kind === "firmata") return controlsOf(rails).flatMap(arduinoWarnings);
  if (io?.kind !== "gpio") return [];
  const name = numberedName(io.chip);
  const label = name ? chips.find((chip) => chip.name === name)?.label : io.chip;
  if (label?.startsWith("gpio-brcmstb") && chips.some((chip) => chip.label === "pinctrl-rp1")) {
    return [
      `rails.io: ${io.chip} is inside this Pi 5, and is not its header. Write gpio: pinctrl-rp1.`,
    ];
  }
  // Files are often checked away from their host, where the usual names must be taken for a Pi's.
  const mayBePi = label ? PI_HEADER_LABELS.includes(label) : PI_HEADER_NAMES.includes(name ?? "");
  return mayBePi ? controlsOf(rails).flatMap(piWarnings) : [];
}

function controlsOf({ power, reset }: RailsSpec): Control[] {
  const controls: Control[] = [];
  if (power) {
    const harm = "switches the board off";
    controls.push({ key: "power", pin: power.pin, restsHigh: !power.activeLow, harm });
  }
  if (reset) {
    const harm = "resets the board";
    controls.push({ key: "reset", pin: reset.pin, restsHigh: reset.activeLow, harm });
  }
  return controls;
}

function arduinoWarnings({ key, pin, restsHigh, harm }: Control): string[] {
  const warnings: string[] = [];
  if (restsHigh) {
    const active = key === "power" ? "low" : "high";
    warnings.push(
      `rails.${key}: pin ${pin} is low or floats after every start of the Arduino, which ${harm}. Invert the signal, and write active: ${active}.`,
    );
  }
  if (pin === ARDUINO_LED) {
    warnings.push(
      `rails.${key}: an Arduino blinks pin 13 at every start, which ${harm}. Use another pin.`,
    );
  }
  if (pin <= 1) {
    warnings.push(
      `rails.${key}: pin ${pin} is the serial line of most Arduinos, whose traffic ${harm}. Use another pin.`,
    );
  }
  return warnings;
}

function piWarnings({ key, pin, restsHigh, harm }: Control): string[] {
  const use = PI_BOOT_USES.get(pin);
  if (use)
    return [`rails.${key}: a starting Pi ${use} on GPIO ${pin}, which ${harm}. Use another line.`];
  const pulledUp = pin <= PI_LAST_PULLED_UP;
  if (pin > PI_LAST_ON_HEADER || pulledUp === restsHigh) return [];
  const pull = pulledUp ? "up" : "down";
  const lines = restsHigh ? "4 to 6" : "16 to 27";
  return [
    `rails.${key}: a Pi pulls GPIO ${pin} ${pull} from its start, which ${harm}. Use one of GPIO ${lines}, or make sure that a resistor outweighs the pull.`,
  ];
}

function sensorWarnings({ sensors }: RailsSpec): string[] {
  const warnings: string[] = [];
  for (const [name, { source }] of sensors) {
    const numbered = "file" in source ? /\/(hwmon\d+)\//.exec(source.file)?.[1] : undefined;
    if (numbered === undefined) continue;
    warnings.push(
      `rails.sensors.${name}: after a reboot, ${numbered} may be another chip. Write hwmon: with the text of its name file, and file: with no path.`,
    );
  }
  return warnings;
}
