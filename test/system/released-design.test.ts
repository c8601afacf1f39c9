// Nothing in test/fixtures/design-1 may ever change: it stands for a board in the field, and its host's files.
import { cpSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "@jest/globals";
import { folderWith, root } from "../support/files.js";
import { fieldbistJson } from "../support/processes.js";
import { startRtlSim } from "../support/rtl-sim.js";

test("a design that was protected in version 1 of the format passes under this host", async () => {
  const path = folderWith();
  cpSync(join(root, "test/fixtures/design-1"), path(), { recursive: true });
  await startRtlSim(path("board.yaml"));
  expect(await fieldbistJson("test", path("board.yaml"))).toMatchObject({
    status: 0,
    passed: true,
  });
});
