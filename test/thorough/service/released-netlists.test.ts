/** Nothing in the fixture may change: the first release wrote its journal, signatures and released.json. */
import { cpSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "@jest/globals";
import { netlistDigest } from "../../../src/config/netlist-digest.js";
import { withNetlistFile } from "../../../src/config/netlist-file.js";
import { NO_RTL_SETTINGS } from "../../../src/config/rtl-settings.js";
import { machineOf } from "../../../src/methods/fsm/machine.js";
import { designName } from "../../../src/units/fabric/label.js";
import { readBoard } from "../../../src/units/registry.js";
import { folderWith, root } from "../../support/files.js";
import { fieldbist, freePort, startFieldbist, waitFor } from "../../support/processes.js";
import { subscribe } from "../../support/subscriber.js";

const FIXTURE = join(root, "test/fixtures/netlists-1");
const released = JSON.parse(readFileSync(join(FIXTURE, "released.json"), "utf8"));
const files = Object.keys(released.netlists);

/** The release took its first model for the design, though that is only a part of the second. */
const MISREAD = "submodule-first.blif";

function read(file) {
  const settings = { ...NO_RTL_SETTINGS, top: file === MISREAD ? "half" : undefined };
  return withNetlistFile(join(FIXTURE, file), undefined, (netlist) => netlist, { settings });
}

test.each(files)("%s has the digest that journals know it by", (file) => {
  const { digest, machineDigest } = released.netlists[file];
  const netlist = read(file);
  expect(netlistDigest(netlist)).toBe(digest);
  if (machineDigest) expect(netlistDigest(machineOf(netlist).netlist)).toBe(machineDigest);
});

test("a fabric has the label that its board holds", () => {
  const board = readBoard(join(FIXTURE, "board.yaml"));
  expect(designName(board.units.get("fabric"))).toBe(released.fabricLabel);
});

test.each(["ascending.v", "constants.blif", "init-attribute.v"])(
  "%s has the reference signature that a wrapped board was built with",
  async (file) => {
    const path = folderWith();
    await fieldbist("wrap", join(FIXTURE, file), "--out", path());
    const tested = readdirSync(path()).find((name) => name.endsWith("_tested.v"));
    const { wrappedReference } = released.netlists[file];
    expect(readFileSync(path(tested), "utf8")).toContain(`.REFERENCE(${wrappedReference})`);
  },
);

test("a host puts back each repair of a released journal, or says why not", async () => {
  const path = folderWith();
  cpSync(FIXTURE, path(), { recursive: true });
  writeFileSync(path("host.yaml"), `http: { port: ${await freePort()} }\n`, { flag: "a" });
  const host = startFieldbist("run", path("host.yaml"));
  const { on } = await subscribe((await host.prints(/mqtt:\/\/[\d.:]+\d/))[0]);
  const units = () => on("state").at(-1)?.value.units ?? {};
  await waitFor(
    () => Object.values(units()).filter(({ health }) => health !== "unknown").length === 13,
    () => JSON.stringify(units()),
  );

  // The simulated board starts afresh, so only the journal can tell of a repair.
  const { mesh, fabric, ...blocks } = units();
  expect(mesh).toMatchObject({ faultyElements: 1 });
  expect(fabric).toMatchObject({ defects: 1 });
  const forgotten = Object.keys(blocks).filter((name) => blocks[name].steering !== "twin");
  expect(forgotten).toEqual(["submodule-first"]);
  const { digest } = released.netlists[MISREAD];
  await host.prints(new RegExp(`b/submodule-first: .* is for "logic ${digest}.* name the top`));
  await host.prints(/no-end.blif:6: The file ends without .end/);
  const { stdout, stderr } = await host.stop("SIGTERM");
  expect(`${stdout}${stderr}`.match(/but not put back/g)).toHaveLength(1);
});
