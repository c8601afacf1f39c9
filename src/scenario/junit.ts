import { escaped } from "../methods/svg.js";
import type { ScenarioResult } from "./runner.js";

/** Results in the JUnit XML format that CI servers read. */
export function junitReport(results: readonly ScenarioResult[]): string {
  const counts = `tests="${results.length}" failures="${results.filter(({ passed }) => !passed).length}"`;
  const cases = results.map(({ name, file, passed, failures }) => {
    const start = `    <testcase name="${escapeXml(name)}" classname="${escapeXml(file)}"`;
    if (passed) return `${start}/>`;
    const failure = `<failure message="${escapeXml(failures[0])}">${failures.map(escapeXml).join("\n")}</failure>`;
    return `${start}>\n      ${failure}\n    </testcase>`;
  });
  return [
    '<?xml version="1.0" encoding="UTF-8"?>',
    `<testsuites ${counts}>`,
    `  <testsuite name="fieldbist" ${counts}>`,
    ...cases,
    "  </testsuite>",
    "</testsuites>",
    "",
  ].join("\n");
}

function escapeXml(text: string): string {
  return escaped(text, " ");
}
