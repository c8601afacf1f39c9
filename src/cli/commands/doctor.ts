import { readFileSync } from "node:fs";
import { readHostFile } from "../../config/host-file.js";
import { printable } from "../../config/input-error.js";
import { examine } from "../../host/doctor/examine.js";
import { readUnit } from "../../units/registry.js";
import { Exit, type JsonOption, Output, packagePath } from "../process.js";

const STATUS_WIDTH = 9;
const AREA_WIDTH = 8;

export default async function doctor(
  path: string,
  options: JsonOption & { connect?: boolean },
): Promise<Exit> {
  const file = readHostFile(path, readUnit);
  const manifest = readFileSync(packagePath("package.json"), "utf8");
  const { engines } = JSON.parse(manifest) as { engines: { node: string } };
  const findings = await examine(file, {
    engines: engines.node,
    mayConnect: options.connect ?? false,
  });

  const output = new Output(options);
  for (const { area, status, message, remedy } of findings) {
    const label = status === "problem" ? "PROBLEM" : status;
    output.say(label.padEnd(STATUS_WIDTH) + area.padEnd(AREA_WIDTH) + printable(message));
    if (remedy) output.say(" ".repeat(STATUS_WIDTH + AREA_WIDTH) + printable(remedy));
  }
  const countOf = (wanted: string): number =>
    findings.filter(({ status }) => status === wanted).length;
  const problems = countOf("problem");
  const warnings = countOf("warning");
  const unknown = countOf("unknown");
  output.say(`Problems: ${problems}. Warnings: ${warnings}. Not checked: ${unknown}.`);
  output.result({ ok: problems === 0, host: file.host, findings });
  return problems === 0 ? Exit.done : Exit.negative;
}
