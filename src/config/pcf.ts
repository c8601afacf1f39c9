/** The pins of a .pcf file, read as nextpnr reads them. It is left to nextpnr to refuse a bad line. */

export interface PinAssignment {
  /** A port, or one bit of it, such as `leds[0]`. */
  name: string;
  pin: string;
  pullUp: boolean;
}

const OPTIONS_WITH_VALUES = ["-pullup", "-pullup_resistor"];

export function pinsIn(pcf: string): PinAssignment[] {
  const assignments: PinAssignment[] = [];
  for (const line of pcf.split("\n")) {
    const words = line.replace(/#.*/, "").trim().split(/\s+/);
    if (words[0] !== "set_io") continue;
    let pullUp = false;
    let at = 1;
    while (words.at(at)?.startsWith("-")) {
      if (words[at] === "-pullup") pullUp = ["yes", "1"].includes(words[at + 1]);
      at += OPTIONS_WITH_VALUES.includes(words[at]) ? 2 : 1;
    }
    if (at + 1 < words.length) assignments.push({ name: words[at], pin: words[at + 1], pullUp });
  }
  return assignments;
}
