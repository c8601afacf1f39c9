// Designs whose surroundings never pause: a UART in lockstep, and PicoSoC with an idle signal.
import { rmSync, writeFileSync } from "node:fs";
import { afterEach, beforeAll, describe, expect, test } from "@jest/globals";
import { folderWith } from "../support/files.js";
import {
  amendBoard,
  buildIdlePicosoc,
  buildLockstepUart,
  startHost,
  WITHOUT_PAUSE,
} from "../support/protect-rigs.mjs";
import { IS_FULL } from "../support/sizes.js";
import { startBench } from "../support/twin-bench.mjs";

const stops = [];
afterEach(() => Promise.all(stops.splice(0).map((stop) => stop())));

describe("a UART in lockstep", () => {
  const path = folderWith();
  let program;

  beforeAll(async () => {
    program = await buildLockstepUart(path());
    amendBoard(path(), WITHOUT_PAUSE, { repair: "auto" });
  });

  async function started() {
    for (const name of ["fault", "board.port"]) rmSync(path(name), { force: true });
    const bench = await startBench(program, path("board.port"), path());
    const host = startHost(path());
    stops.push(bench.stop, host.kill);
    const eventOf = (type) => host.events().find((event) => event.type === type);
    return { bench, host, eventOf };
  }

  test("sends 10,000 bytes with no error while both copies are tested in turn", async () => {
    const { bench, host } = await started();
    await host.until(() => bench.latest()?.switches >= 1);
    const before = bench.latest();
    await host.until(
      () => bench.latest().bytes >= before.bytes + 10_000 && bench.latest().switches >= 3,
    );
    const { errors, paused, compared, clocks } = bench.latest();
    expect({ errors, paused }).toEqual({ errors: 0, paused: 0 });
    expect(compared / clocks).toBeGreaterThanOrEqual(0.99);
    expect(host.events()).toEqual([]);
  });

  test("a fault in the copy that waits causes no error, and that copy is retired", async () => {
    const { bench, host, eventOf } = await started();
    await host.until(() => bench.latest()?.switches >= 1);
    writeFileSync(path("fault"), "1");
    await host.until(() => eventOf("repair.verified"));
    const { errors, faultyCopy } = await bench.fresh();
    expect(errors).toBe(0);
    expect(eventOf("fault.detected").dataLost).toBeUndefined();
    expect(eventOf("fault.diagnosed").suspects[0]).toMatchObject({
      signal: "send_pattern[4]",
      copy: faultyCopy,
    });
    expect(eventOf("repair.verified")).toMatchObject({ action: "copy", serving: 1 - faultyCopy });
  });

  test("after a fault in the copy that serves, errors stop, and the event says that state may be lost", async () => {
    const { bench, host, eventOf } = await started();
    await host.until(() => bench.latest()?.switches >= 1);
    const first = bench.latest().clocks;
    await host.until(() => bench.latest().switches >= 2);
    const round = bench.latest().clocks - first;
    writeFileSync(path("fault"), "2");
    await host.until(() => eventOf("repair.verified") && bench.latest().bytesSinceError >= 2000);

    const { errors, faultAt, lastError, faultyCopy } = bench.latest();
    expect(errors).toBeGreaterThan(0);
    // In the design's own clocks: the step under way, and then one round of the other copy.
    expect(lastError - faultAt).toBeLessThan(2 * round);
    expect(eventOf("fault.detected")).toMatchObject({
      dataLost: true,
      message: expect.stringContaining("state may be lost"),
    });
    expect(eventOf("fault.diagnosed").suspects[0]).toMatchObject({
      signal: "send_pattern[4]",
      copy: faultyCopy,
    });
  });
});

(IS_FULL ? test : test.skip)(
  "with --idle, PicoSoC talks correctly to a UART and a flash that never pause",
  async () => {
    const path = folderWith();
    const bench = await startBench(await buildIdlePicosoc(path()), path("board.port"), path());
    stops.push(bench.stop);
    amendBoard(path(), WITHOUT_PAUSE);
    const host = startHost(path());
    stops.push(host.kill);
    await host.until(() => bench.latest()?.slices >= 150);
    const { bytes, errors, slicesInTransfer } = await bench.fresh();
    expect(host.events()).toEqual([]);
    expect(errors).toBe(0);
    expect(bytes).toBeGreaterThan(1000);
    expect(slicesInTransfer).toBeGreaterThan(0);
  },
  3_600_000,
);
