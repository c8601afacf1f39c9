/** The calendar labels events, opens maintenance windows and decides whether a certificate is valid. */
import { type Finding, ok, problem, unknown } from "./finding.js";
import { outputOf } from "./system.js";

/** Earlier than any release. A host with no clock chip starts long before it. */
const EARLIEST = "2025-01-01T00:00:00.000Z";
const SYNCHRONISE =
  "Run sudo timedatectl set-ntp true, and check that a time server can be reached.";

/** `lastEventTime` is the journal's, if it has one. */
export async function checkClock(lastEventTime: string | undefined): Promise<Finding[]> {
  const findings = [await checkSynchronisation()];
  const now = new Date().toISOString();
  if (lastEventTime !== undefined && now < lastEventTime) {
    const message = `It is ${now} here, before the journal's last event at ${lastEventTime}. No maintenance window opens until then.`;
    findings.push(problem("clock", message, `Set the clock. ${SYNCHRONISE}`));
  } else if (now < EARLIEST) {
    findings.push(problem("clock", `It is ${now} here, so the clock is not set.`, SYNCHRONISE));
  } else {
    const order = lastEventTime ? ", after the journal's last event" : "";
    findings.push(ok("clock", `It is ${now} here${order}.`));
  }
  return findings;
}

/** timedatectl gives the kernel's own flag, so it speaks for chrony and ntpd too. */
async function checkSynchronisation(): Promise<Finding> {
  const answer = await outputOf("timedatectl", "show", "--property=NTPSynchronized", "--value");
  if (answer === "yes") return ok("clock", "The clock is synchronised.");
  if (answer === "no") return problem("clock", "The clock is not synchronised.", SYNCHRONISE);
  const message = "timedatectl does not say whether the clock is synchronised.";
  return unknown("clock", message, "Compare the time below with a clock that you trust.");
}
