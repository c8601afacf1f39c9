import { afterEach, expect, jest, test } from "@jest/globals";
import { interval, timer } from "rxjs";
import { systemClock } from "../../../src/controller/clock.js";
import { VirtualClock } from "../../../src/scenario/virtual-clock.js";

const DAY_MS = 86_400_000;
afterEach(() => jest.useRealTimers());

test("a wait longer than Node's longest timeout is kept, whatever the calendar does", () => {
  jest.useFakeTimers();
  const fired = jest.fn();
  timer(60 * DAY_MS, systemClock.scheduler).subscribe(fired);
  const start = systemClock.scheduler.now();
  jest.setSystemTime(Date.now() + 365 * DAY_MS);
  jest.advanceTimersByTime(59 * DAY_MS);
  expect([fired.mock.calls.length, systemClock.scheduler.now() - start]).toEqual([0, 59 * DAY_MS]);
  jest.advanceTimersByTime(DAY_MS);
  expect(fired).toHaveBeenCalledTimes(1);
});

test("virtual time fires in order, lets promises settle in between, and forgets what was cancelled", async () => {
  const clock = new VirtualClock();
  const log = [];
  const ticks = interval(10, clock.scheduler).subscribe((n) => log.push(`tick ${n}`));
  clock.scheduler.schedule(() => Promise.resolve().then(() => log.push("promise")), 10);
  clock.scheduler.schedule(() => log.push("last at 10"), 10);
  clock.scheduler.schedule(() => ticks.unsubscribe(), 25);
  await clock.advance(1000);
  expect(log).toEqual(["tick 0", "promise", "last at 10", "tick 1"]);
  expect(clock.timestamp()).toBe("2000-01-01T00:00:01.000Z");
});
