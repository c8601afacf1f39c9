// What `npm run test:package` shows at length, as far as it can be seen without installing.
import { cpSync, readdirSync, readFileSync } from "node:fs";
import { isBuiltin } from "node:module";
import { join } from "node:path";
import { expect, test } from "@jest/globals";
import { folderWith, root } from "../../support/files.js";
import { start } from "../../support/processes.js";

const read = (...path: string[]): string => readFileSync(join(root, ...path), "utf8");
const manifest = JSON.parse(read("package.json"));
const locked = JSON.parse(read("package-lock.json")).packages;

test("the built modules import only what an installed package has", () => {
  const IMPORT = /(?:^(?:import|export|\}).* from |\bimport\()"((?:@[^/"]+\/)?[^./"][^/"]*)/gm;
  const imported = readdirSync(join(root, "dist"), { recursive: true })
    .filter((file) => file.endsWith(".js") && !file.startsWith("dashboard"))
    .flatMap((file) => [...read("dist", file).matchAll(IMPORT)].map((match) => match[1]));
  expect(imported).toContain("rxjs");
  const missing = imported.filter((name) => !isBuiltin(name) && !(name in manifest.dependencies));
  expect(missing).toEqual([]);
});

test("nothing that is installed with the package has to be built", () => {
  const installed = Object.keys(locked).filter((path) => !locked[path].dev);
  // This one's script only checks that one of the binaries in its package loads.
  expect(installed.filter((path) => locked[path].hasInstallScript)).toEqual([
    "node_modules/@serialport/bindings-cpp",
  ]);
  // In a checkout, an override hides the old serialport that these two ask for.
  expect(installed).not.toContain("node_modules/johnny-five");
  expect(installed).not.toContain("node_modules/firmata");
});

test.each(["arm64-gnu", "arm-gnueabihf"])("the lockfile has SQLite for a Pi, %s", (target) => {
  expect(Object.keys(locked)).toContain(`node_modules/@libsql/linux-${target}`);
});

test("where npm has not built the package, the command says what to run", async () => {
  const path = folderWith({ "package.json": read("package.json") });
  const command = manifest.bin.fieldbist;
  cpSync(join(root, command), path(command));
  const { status, stderr } = await start(process.execPath, [path(command), "demo"]).ended;
  expect(status).toBe(3);
  expect(stderr).toMatch(/is not built.*git clone URL.*npm install/s);
});
