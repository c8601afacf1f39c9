/** GPIO chips and sensor files. No line is requested, so none changes its level. */
import { existsSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { isForbidden } from "../../../hal/access/device-access.js";
import { listChips, numberedName } from "../../../hal/rails/gpio-chips.js";
import { SensorFile } from "../../../hal/rails/sensor-file.js";
import type { FileSource } from "../../../hal/rails/spec.js";
import type { RailsSpec } from "../../config/rails-section.js";
import { systemClock } from "../../controller/clock.js";
import { type Finding, ok, problem, warning } from "./finding.js";
import { checkAccess } from "./groups.js";
import { attempt } from "./system.js";

export async function checkGpioChip(chip: string): Promise<Finding[]> {
  const chips = await listChips();
  const labelled = chips.filter(({ label }) => label === chip).map(({ name }) => name);
  if (labelled.length > 1) {
    const message = `The GPIO label ${chip} fits ${labelled.join(" and ")}.`;
    return [problem("ports", message, "Name one of those.")];
  }
  const name = numberedName(chip) ?? labelled.at(0) ?? chip;
  const path = name.startsWith("/") ? name : join("/dev", name);
  if (existsSync(path)) {
    const findings = [ok("ports", `The GPIO chip ${chip} is ${path}.`), await checkAccess(path)];
    const label = chips.find((each) => each.name === numberedName(chip))?.label;
    if (label !== undefined) {
      const message = `With another kernel, ${chip} may be another chip.`;
      findings.push(warning("ports", message, `Write its label: gpio: ${label}.`));
    }
    return findings;
  }
  // The label of a chip that is forbidden cannot be read, so that chip may be the one.
  const forbidden = (attempt(() => readdirSync("/dev")) ?? [])
    .filter((each) => each.startsWith("gpiochip"))
    .map((each) => join("/dev", each))
    .find(isForbidden);
  if (forbidden && name === chip && !numberedName(chip)) return [await checkAccess(forbidden)];
  const choices = chips.map((each) => `${each.label} (${each.name})`).join(", ");
  const remedy = choices
    ? `Write the label of one of ${choices}.`
    : "Check its driver with gpiodetect. A container must be given the device.";
  return [problem("ports", `There is no GPIO chip ${chip}.`, remedy)];
}

export async function checkSensors(board: string, { sensors }: RailsSpec): Promise<Finding[]> {
  const findings: Finding[] = [];
  for (const [name, { source, scale, offset }] of sensors) {
    if (!("file" in source)) continue;
    const subject = `Board ${board}'s sensor ${name}`;
    const reading = await new SensorFile(source, systemClock.scheduler).read();
    if ("problem" in reading) {
      findings.push(problem("ports", `${subject} cannot be read.`, reading.problem));
    } else {
      const value = Number((reading.value * scale + offset).toPrecision(6));
      findings.push(ok("ports", `${subject} reads ${value}.`));
    }
    findings.push(...checkSensorName(subject, source));
  }
  return findings;
}

function checkSensorName(subject: string, { file }: FileSource): Finding[] {
  const numbered = /\/(hwmon\d+)\//.exec(file)?.[1];
  if (numbered === undefined) return [];
  const message = `${subject} is under ${numbered}, which may be another chip after a reboot.`;
  const remedy = "Write hwmon: with the text of its name file, and file: with no path.";
  return [warning("ports", message, remedy)];
}
