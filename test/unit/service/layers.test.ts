import { join } from "node:path";
import { expect, test } from "@jest/globals";
import { Linter } from "eslint";
import { layers } from "../../../scripts/eslint-layers.mjs";
import { root } from "../../support/files.js";

const config = { plugins: { f: { rules: { layers } } }, rules: { "f/layers": "error" } };
const complaints = (file, code) =>
  new Linter({ cwd: root }).verify(code, config, join(root, file)).length;

test.each([
  ["src/units/memory/x.js", "../../../hal/sim/board.js"],
  ["src/controller/x.js", "../../hal/sim/board.js"],
  ["src/controller/x.js", "../units/memory/unit.js"],
  ["src/controller/x.js", "../journal/journal.js"],
  ["src/dashboard/x.js", "../units/memory/unit.js"],
  ["src/dashboard/x.js", "../controller/pipeline.js"],
  ["src/messages/x.js", "node:fs"],
  ["src/methods/x.js", "rxjs"],
  ["src/methods/x.js", "node:fs"],
  ["hal/sim/x.js", "../../src/methods/random.js"],
  ["firmware-protocol/codec/x.js", "../../hal/link/link.js"],
  ["src/unheard-of/x.js", "./y.js"],
])("the linter keeps %s from %s", (file, target) => {
  const forms = [`import "${target}";`, `export * from "${target}";`, `await import("${target}");`];
  expect(forms.map((code) => complaints(file, code))).toEqual([1, 1, 1]);
});

test("the linter lets a scenario see the simulator", () => {
  expect(complaints("src/scenario/x.js", 'import "../../hal/sim/board.js";')).toBe(0);
});
