// A folder of the first release's images, and a script that prints what iceprog would.
import { appendFileSync, cpSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "@jest/globals";
import { parse, stringify } from "yaml";
import { Chip } from "../../src/units/ice40/chip.js";
import { Shelf } from "../../src/units/ice40/shelf.js";
import { readBoard } from "../../src/units/registry.js";
import { ptyPair } from "../support/debian.js";
import { folderWith, root } from "../support/files.js";
import { broker } from "../support/hosts.js";
import { fieldbist, startFieldbist } from "../support/processes.js";
import { subscribe } from "../support/subscriber.js";

const LOADER = `cat "$1" >> loads
if [ -e broken ]; then echo "cdone: low" >&2; else echo "cdone: high" >&2; fi`;

function released(unitKeys = {}, boardKeys = {}) {
  const path = folderWith({ "load.sh": LOADER });
  cpSync(join(root, "test/fixtures/ice40-images-1"), path(), { recursive: true });
  const board = parse(readFileSync(path("board.yaml"), "utf8"));
  Object.assign(board.units.fpga0, unitKeys);
  writeFileSync(path("board.yaml"), stringify({ ...board, ...boardKeys }));
  return path;
}

const specOf = (path) => readBoard(path("board.yaml")).units.get("fpga0");
const linesOf = (file) => readFileSync(file, "utf8").trim().split("\n");

test("the first release's images are found, with the numbers that are built into them", async () => {
  const path = released();
  const shelf = new Shelf(specOf(path));
  const { tests } = await shelf.selfTests([]);
  expect(tests.map(({ id }) => id)).toEqual([3142609561, 3003501973, 1216363240, 4233075191]);
  expect(linesOf(await shelf.folder.pathOf((await shelf.design([])).file))).toEqual(["design"]);

  appendFileSync(path("top.v"), "// changed\n");
  await expect(shelf.design([])).rejects.toThrow(/has no design/);
});

test.each([{ hold: { led: "low" } }, { holdOutputs: "low" }, { synthesis: "-abc9" }])(
  "they are not taken for images with %j",
  async (keys) => {
    await expect(new Shelf(specOf(released(keys))).selfTests([])).rejects.toThrow(/has no/);
  },
);

test("check says which pins they pull high, and that an iCEstick takes no -S", async () => {
  const path = released({ loader: { tool: "iceprog" } });
  writeFileSync(path("host.yaml"), stringify({ host: "h", boards: ["board.yaml"] }));
  const { status, stdout } = await fieldbist("check", path("host.yaml"));
  expect([status, stdout]).toEqual([
    0,
    expect.stringMatching(/Warning: stick\/fpga0: .*high \(led\).*\nWarning: .*writes: flash/),
  ]);
});

test("a design that changes during the self-tests comes back as it is now", async () => {
  const spec = specOf(released());
  const shelf = new Shelf(spec);
  const port = { request: () => Promise.resolve({ answered: false }) };
  const chip = new Chip(spec, shelf, port, {});
  const good = await chip.imageFor([]);
  const file = await shelf.folder.add(Buffer.from("new design\n"));
  await chip.awayFrom(good, async () => {
    shelf.design = () => Promise.resolve({ from: "new", file });
  });
  expect(linesOf(join(spec.loader.folder, "loads"))).toEqual(["new design"]);
  expect(await chip.recorded()).toMatchObject({ file, unsettled: false });
});

test("a design that cannot be put back is failed, and is loaded again outside any window", async () => {
  const { url } = await broker();
  const { hears } = await subscribe(url);
  const pty = await ptyPair(folderWith());
  const inThreeDays = new Date(Date.now() + 3 * 86_400_000);
  const day = inThreeDays.toLocaleDateString("en", { weekday: "short" }).toLowerCase();
  const maintenance = [{ days: [day], from: "02:00", to: "03:00" }];
  const path = released({}, { link: { bridge: pty.host }, maintenance });
  const isUnsettled = () => JSON.parse(readFileSync(path("images/loaded.json"), "utf8")).unsettled;
  writeFileSync(path("broken"), "");
  writeFileSync(path("host.yaml"), stringify({ host: "h", mqtt: { url }, boards: ["board.yaml"] }));
  startFieldbist("run", path("host.yaml"));
  await hears("state", ({ online }) => online);

  await fieldbist("command", path("host.yaml"), "stick", "diagnose");
  await hears("state", ({ health }) => health === "failed");
  await hears(
    "events",
    ({ type, code, message }) =>
      type === "check.error" && code === "LOAD_FAILED" && /not running.*cdone: low/s.test(message),
  );
  expect([isUnsettled(), linesOf(path("loads")).slice(0, 3)]).toEqual([
    true,
    ["self-test 1", "design", "design"],
  ]);

  const mendedAt = new Date().toISOString();
  rmSync(path("broken"));
  await hears("state", ({ health, time }) => health === "unknown" && time > mendedAt);
  expect([isUnsettled(), linesOf(path("loads")).at(-1)]).toEqual([false, "design"]);
});
