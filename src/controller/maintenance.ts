import { type Upkeep, WEEKDAYS } from "../config/upkeep.js";

const DAY_MINUTES = 24 * 60;

/** Gives a test of whether a moment lies in one of a board's maintenance windows. */
export function windowTest({
  maintenance,
  timeZone,
}: Pick<Upkeep, "maintenance" | "timeZone">): (moment: Date) => boolean {
  if (maintenance.length === 0) return () => false;
  const format = new Intl.DateTimeFormat("en-US", {
    timeZone,
    weekday: "short",
    hour: "numeric",
    minute: "numeric",
    hourCycle: "h23",
  });
  return (moment) => {
    const parts = Object.fromEntries(
      format.formatToParts(moment).map(({ type, value }) => [type, value]),
    );
    const day = WEEKDAYS.findIndex((name) => name === parts.weekday.toLowerCase());
    const minute = 60 * Number(parts.hour) + Number(parts.minute);
    return maintenance.some(({ days, from, to }) => {
      const end = to > from ? to : to + DAY_MINUTES;
      const startedToday = days.includes(WEEKDAYS[day]) && minute >= from && minute < end;
      return startedToday || (days.includes(WEEKDAYS[(day + 6) % 7]) && minute + DAY_MINUTES < end);
    });
  };
}
