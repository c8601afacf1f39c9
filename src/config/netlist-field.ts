/** A field that names a design: a path, or a mapping that also says how to read it. */
import { z } from "zod";
import { list, mapping, nested, scalar, text } from "./fields.js";
import { quote } from "./input-error.js";
import { NO_RTL_SETTINGS, type RtlSettings, VERILOG_NAME } from "./rtl-settings.js";
import type { Section } from "./section.js";

export const FORMATS = "a .bench, .blif, .v, .sv, .json, .pla or .kiss2 file";

const path = text(`the path of ${FORMATS}`);
const value = scalar("a number or a string", (given) => given);
export const assignments = z.record(z.string(), value, {
  error: "Write a mapping from names to values, such as { WIDTH: 8 }.",
});

const designSchema = mapping({
  file: path,
  sources: list(text("the path of a Verilog file")).default([]),
  top: text("the name of a module").optional(),
  includes: list(text("the path of a folder")).default([]),
  defines: assignments.default({}),
  parameters: assignments.default({}),
  liberty: text("the path of a Liberty file").optional(),
});

export const netlistPath = nested(
  `the path of ${FORMATS}, or a mapping with that as its file`,
  z.union([path, designSchema]),
);

export function checkAssignments(
  field: Section,
  keys: Pick<RtlSettings, "defines" | "parameters">,
): void {
  for (const key of ["defines", "parameters"] as const) {
    const wrong = Object.keys(keys[key]).find((name) => !VERILOG_NAME.test(name));
    if (wrong === undefined) continue;
    throw field.at(key, wrong).error(`${quote(wrong)} is not a Verilog name.`, "Correct it.");
  }
}

/** With its paths resolved. */
export function designNamedBy(field: Section): { file: string; settings: RtlSettings } {
  if (field.keys.length === 0) {
    return { file: field.resolve(field.parse(path)), settings: NO_RTL_SETTINGS };
  }
  const design = field.parse(designSchema);
  checkAssignments(field, design);
  const settings = {
    sources: design.sources.map((source) => field.resolve(source)),
    top: design.top,
    includes: design.includes.map((folder) => field.resolve(folder)),
    defines: design.defines,
    parameters: design.parameters,
    liberty: design.liberty && field.resolve(design.liberty),
  };
  return { file: field.resolve(design.file), settings };
}
