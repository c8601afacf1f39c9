/** Tells a lasting fault from a passing one, and in lockstep finds which copy has it. */
import type { Services } from "../../units/unit.js";
import type { DesignFinding } from "./finding.js";
import type { Tester } from "./tester.js";

/** A fault that depends on the design's own state does not show in every try. */
const TRIES = 3;
/** A difference that the scans do not explain counts as lasting if it comes twice in this time. */
const DIFFERENCE_MEMORY_MS = 10 * 60_000;
const DIFFERENCE_WATCH_MS = 1000;

export class Confirmer {
  private lastDifferenceMs = -Infinity;

  constructor(private readonly services: Services) {}

  /** The lasting fault, or undefined if there is none. */
  async lastingFault(tester: Tester, finding: DesignFinding): Promise<DesignFinding | undefined> {
    if (finding.check === "engine") return tester.repeat(finding);
    if (finding.check === "compare") return this.behindDifference(tester, finding);
    if (tester.scanner.flags.stateLost) await tester.scanner.control({ clear: true });
    return this.repeated(tester, finding);
  }

  private async repeated(
    tester: Tester,
    finding: DesignFinding,
  ): Promise<DesignFinding | undefined> {
    for (let i = 0; i < TRIES; i++) {
      const again = await tester.repeat(finding);
      if (again) return again;
    }
    return undefined;
  }

  private async scanned(tester: Tester): Promise<DesignFinding | undefined> {
    const finding = await tester.runAll();
    return finding && this.repeated(tester, finding);
  }

  /** Two copies cannot vote. The one that waits is scanned first, and serves only if it passes. */
  private async behindDifference(
    tester: Tester,
    finding: DesignFinding,
  ): Promise<DesignFinding | undefined> {
    const { scanner } = tester;
    const first = await this.scanned(tester);
    if (first) return first;
    if (tester.isLockstep) {
      await scanner.control({ serve: 1 + tester.copy, force: true });
      const second = await this.scanned(tester);
      if (second) return { ...second, dataLost: true };
    }
    const { services } = this;
    const isRepeat = services.now() - this.lastDifferenceMs < DIFFERENCE_MEMORY_MS;
    this.lastDifferenceMs = services.now();
    await scanner.control({ clear: true });
    if (isRepeat) return finding;
    await services.sleep(DIFFERENCE_WATCH_MS);
    return (await scanner.read()).diverged ? finding : undefined;
  }
}
