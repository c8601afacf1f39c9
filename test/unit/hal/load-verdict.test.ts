// The transcripts follow iceprog.c of IceStorm, and ice40.cpp of openFPGALoader.
import { expect, test } from "@jest/globals";
import { commandLoader } from "../../../hal/loader/loader.js";
import { readLoader } from "../../../src/config/images-section.js";
import { Section } from "../../../src/config/section.js";

const loaderOf = (keys) => readLoader(Section.of("b.yaml", JSON.stringify(keys))).loader;

function load(script, keys = {}) {
  const spec = loaderOf({ command: ["sh", "-c", script, "{image}"], ...keys });
  return commandLoader(spec).load({ name: "x", file: "x.bin" });
}

const iceprog = (first, last) =>
  `printf 'init..\\ncdone: ${first}\\nreset..\\ncdone: low\\nprogramming..\\ncdone: ${last}\\nBye.\\n' >&2`;

test.each([
  ["iceprog", iceprog("high", "low"), /CDONE stayed low.*cdone: low/s],
  ["a script that goes on after iceprog", `${iceprog("high", "low")}; seq 9000`, /CDONE/],
  ["openFPGALoader", "printf 'Wait for CDONE '; printf 'FAIL\\n' >&2", /a step of the load/],
  ["openFPGALoader, on one stream", "echo 'Wait for CDONE FAIL'", /a step of the load/],
  ["a later openFPGALoader", "echo 'Wait for CDONE'; printf Fail >&2", /a step of the load/],
  ["openFPGALoader, in colour", "printf '\\033[31mFAIL\\033[0m\\n' >&2", /a step of the load/],
  [
    "openFPGALoader, with a flash that kept its old image",
    "echo 'Verification failed at 4' >&2; echo 'Wait for CDONE DONE'",
    /flash does not hold/,
  ],
])("a failure that %s only prints is a failure", async (_, script, message) => {
  await expect(load(script)).rejects.toThrow(message);
});

test.each([
  ["iceprog, into a blank FPGA", iceprog("low", "high"), {}],
  ["openFPGALoader", "echo 'Parse file DONE'; echo 'Wait for CDONE DONE'", {}],
  ["a script", "echo 'Failures: 0'; echo 'FAILSAFE image kept'", {}],
  ["a programmer that has no CDONE wire", iceprog("low", "low"), { cdone: false }],
])("a good load by %s is a success", async (_, script, keys) => {
  await expect(load(script, keys)).resolves.toMatch(/Bye|DONE|kept/);
});

test("a tool writes the SRAM unless the file says flash", () => {
  expect(loaderOf({ tool: "iceprog" })).toMatchObject({
    command: ["iceprog", "-S", "{image}"],
    advice: expect.stringMatching(/iCEstick.*writes: flash/),
  });
  expect(loaderOf({ tool: "iceprog", writes: "flash" }).command).toEqual(["iceprog", "{image}"]);
  expect(loaderOf({ tool: "openFPGALoader", writes: "flash" }).command[1]).toBe("--write-flash");
  expect(() => loaderOf({ command: ["a", "{image}"], writes: "flash" })).toThrow(/name a tool/);
});
