/** Finds a GPIO chip by its label. Numbers change with the kernel: a Pi 5's header has been 4 and 0. */
import { execFile } from "node:child_process";
import { readdirSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { promisify } from "node:util";
import { accessRemedy, isForbidden } from "../access/device-access.js";

export interface GpioChip {
  /** Such as `gpiochip0`. */
  name: string;
  /** Such as `pinctrl-rp1`. */
  label: string;
}

/** The chips that this user may open, by the `gpiodetect` that lies beside `gpioset`. */
export async function listChips(gpioset = "gpioset"): Promise<GpioChip[]> {
  const program = gpioset.includes("/") ? join(dirname(gpioset), "gpiodetect") : "gpiodetect";
  // One chip that is forbidden makes it fail, even where it has listed others.
  const { stdout = "" } = await promisify(execFile)(program, [], { timeout: 5000 }).catch(
    (failure: { stdout?: string }) => failure,
  );
  const lines = [...stdout.matchAll(/^(gpiochip\d+) \[(.*)\] \(\d+ lines\)$/gm)];
  return lines.map((line) => ({ name: line[1], label: line[2] }));
}

/** `gpiochip0` for that name, for `0` and for `/dev/gpiochip0`. */
export function numberedName(chip: string): string | undefined {
  const number = /^(?:\/dev\/)?(?:gpiochip)?(\d+)$/.exec(chip)?.[1];
  return number === undefined ? undefined : `gpiochip${number}`;
}

/** What `gpioset` must be given, since version 2 knows no labels. Other names stay as they are. */
export async function resolveChip(chip: string, gpioset = "gpioset"): Promise<string> {
  if (numberedName(chip) || chip.startsWith("/")) return chip;
  const names = (await listChips(gpioset))
    .filter(({ label }) => label === chip)
    .map(({ name }) => name);
  if (names.length > 1)
    throw new Error(`The label ${chip} fits ${names.join(" and ")}. Name one of those.`);
  return names.at(0) ?? chip;
}

/** What to do about a chip whose line cannot be had. */
export function chipRemedy(chip: string): string {
  const forbidden = devicesOf(chip).find(isForbidden);
  if (forbidden) return `${forbidden} may not be opened by this user. ${accessRemedy(forbidden)}`;
  return "Check the chip with gpiodetect, and the line and who has it with gpioinfo.";
}

/** A label cannot be read from a chip that is forbidden, so it may be any chip's. */
function devicesOf(chip: string): string[] {
  if (chip.startsWith("/")) return [chip];
  const name = numberedName(chip);
  if (name) return [join("/dev", name)];
  const chips = readdirSync("/dev").filter((each) => each.startsWith("gpiochip"));
  return [basename(chip), ...chips].map((each) => join("/dev", each));
}
