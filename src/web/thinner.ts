/**
 * A large fleet's states mostly say that more checks have passed, and a browser cannot take ten
 * thousand of those a second. This picks out the ones that a view of the whole fleet can go without.
 */
import type { Message } from "../fleet/fleet.js";

const SMALL_FLEET = 200;
const ROUTINE_MS = 20_000;
/** All that the fleet view shows of a state. */
const GIST =
  /"(?:online|health|stage|paused|recurring|warning|code|held|unguarded|quarantined|powerCut|historyLost)"\s*:[^,}]*/g;

export class Thinner {
  private readonly passed = new Map<string, { gist: string; atMs: number }>();

  isRoutine({ topic, payload, heardAtMs }: Message): boolean {
    if (!topic.endsWith("/state")) return false;
    if (payload === "" || heardAtMs === undefined) return (this.passed.delete(topic), false);
    const gist = payload.match(GIST)?.join() ?? "";
    const last = this.passed.get(topic);
    const routine = last?.gist === gist && heardAtMs - last.atMs < ROUTINE_MS;
    if (routine && this.passed.size > SMALL_FLEET) return true;
    // The first wait is cut short by chance, or all boards would come due together ever after.
    this.passed.set(topic, { gist, atMs: heardAtMs - (last ? 0 : Math.random() * ROUTINE_MS) });
    return false;
  }
}
