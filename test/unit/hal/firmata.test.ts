import { setImmediate as pause } from "node:timers/promises";
import { expect, test } from "@jest/globals";
import { Subject, VirtualTimeScheduler } from "rxjs";
import { firmataBackEnd } from "../../../hal/rails/firmata.js";

const ANNOUNCEMENT = Uint8Array.of(0xf9, 2, 5, 0xf0, 0x79, 2, 5, 0x50, 0, 0xf7);

test.each([
  ["is quiet", false],
  ["seems to announce itself at once", true],
])("an Arduino that %s is sent its first byte after 1.5 s", async (_, announces) => {
  const scheduler = new VirtualTimeScheduler();
  const bytes$ = new Subject();
  const sentAtMs = [];
  const connection = { bytes$, write: () => sentAtMs.push(scheduler.now()), close: async () => {} };
  const opening = firmataBackEnd({ name: "port", open: async () => connection }, scheduler).open();
  await pause();
  if (announces) bytes$.next(ANNOUNCEMENT);
  scheduler.maxFrames = 2000;
  scheduler.flush();
  bytes$.complete();
  await expect(opening).rejects.toThrow(/closed/);
  expect(sentAtMs[0]).toBe(1500);
});
