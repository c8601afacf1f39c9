import { readdirSync, readFileSync } from "node:fs";
import { expect, test } from "@jest/globals";
import { fileWith, root } from "../../support/files.js";
import { fieldbist } from "../../support/processes.js";
import { sized } from "../../support/sizes.js";

const HOUR = "healthy-hour.yaml";

test("scenario passes every example of a fault", async () => {
  const files = readdirSync(`${root}/scenarios`)
    .filter((name) => name !== HOUR)
    .map((name) => `scenarios/${name}`);
  const { status, stdout } = await fieldbist("scenario", ...files, "--json");
  const results = JSON.parse(stdout);
  expect(results.flatMap(({ failures }) => failures)).toEqual([]);
  expect([status, results.length]).toEqual([0, files.length]);
});

test("a healthy board raises no alarm", async () => {
  const text = readFileSync(`${root}/scenarios/${HOUR}`, "utf8")
    .replace("../boards", `${root}/boards`)
    .replace("duration: 1h", `duration: ${sized("5m", "1h")}`);
  const { status, stdout } = await fieldbist("scenario", fileWith(HOUR, text), "--json");
  const [{ events }] = JSON.parse(stdout);
  expect([status, events.map(({ type }) => type)]).toEqual([0, ["board.online"]]);
});
