import { existsSync, readFileSync, rmSync } from "node:fs";
import { basename } from "node:path";
import { expect, test } from "@jest/globals";
import { TOOLS } from "../../hal/loader/loader.js";
import { ptyPair, tool } from "../support/debian.js";
import { boardWith, folderWith, SRAM } from "../support/files.js";
import { broker, STUCK_AT_START } from "../support/hosts.js";
import { start, startFieldbist, waitFor } from "../support/processes.js";
import { subscribe } from "../support/subscriber.js";

// Only their help is read: run in earnest, they would program whatever is plugged in.
test.each([
  ["openFPGALoader", /--write-sram +write bitstream in SRAM/],
  ["iceprog", /-S +perform SRAM programming/],
])("%s documents the option that keeps it off the flash", async (name, meaning) => {
  const { stdout, stderr } = await start(tool(TOOLS[name][0]), ["--help"]).ended;
  expect(meaning.exec(stdout + stderr)[0].split(" ")[0]).toBe(TOOLS[name][1]);
});

test("a programmer that takes the port away is waited for; an image whose port never returns is rolled back", async () => {
  const [{ url }, ports] = [await broker(), folderWith()];
  const { hears, on } = await subscribe(url);
  const images = ["base", "dud", "good"].map((name, i) => ({
    name,
    file: `${name}.bit`,
    avoids: i > 0 ? [{ unit: "sram0", row: 12 }] : [],
  }));
  // The command hands the file's name to this test, which plays the programmer and the board.
  const handOver =
    "const fs = require('fs'); fs.writeFileSync('part', process.argv[1]); fs.renameSync('part', 'load'); setInterval(() => fs.existsSync('load') || process.exit(), 20)";
  const loader = { command: [process.execPath, "-e", handOver, "{image}"], returnWithin: "8s" };
  const path = folderWith({
    ...Object.fromEntries(images.map(({ file }) => [file, "bits"])),
    "b.yaml": boardWith(
      { sram0: { ...SRAM, spareRows: 0, spareColumns: 0 } },
      { link: { serial: ports("host") }, loader, images, recovery: { load: { coolDown: "0s" } } },
    ),
    "s.yaml": { faults: [STUCK_AT_START] },
    "host.yaml": { host: "h", mqtt: { url }, boards: ["b.yaml"] },
  });
  const boot = async (image) => {
    const pty = await ptyPair(ports);
    const sim = startFieldbist(
      "sim",
      path("b.yaml"),
      "--serial",
      pty.board,
      "--faults",
      path("s.yaml"),
      "--image",
      image,
    );
    await sim.prints(/answers on/);
    return () => Promise.all([sim.stop(), pty.process.stop()]);
  };
  let takeDown = await boot("base");
  startFieldbist("run", path("host.yaml"));

  for (const expected of ["dud", "base", "good"]) {
    await waitFor(() => existsSync(path("load")));
    expect(basename(readFileSync(path("load"), "utf8"), ".bit")).toBe(expected);
    await takeDown();
    takeDown = expected === "dud" ? takeDown : await boot(expected);
    rmSync(path("load"));
  }
  await hears("state", ({ health, image }) => health === "repaired" && image === "good");
  expect(
    on("events")
      .map(({ value }) => value)
      .filter(({ type }) => type.startsWith("repair.")),
  ).toMatchObject([
    {
      type: "repair.failed",
      image: "dud",
      message: expect.stringMatching(/never returned.* does not exist/),
    },
    { type: "repair.applied", image: "good" },
    { type: "repair.verified", image: "good" },
  ]);
});
