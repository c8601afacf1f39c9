/** What the rules of a protected design share: its engine, and the steps of its round. */
import { SliceMode } from "../../../firmware-protocol/codec/messages.js";
import { randomPattern } from "../../eda/scan/pattern-pool.js";
import { isLockstep, type Pattern, positionsOf } from "../../eda/scan/scan-design.js";
import {
  type Check,
  differs,
  storedSlicesOf,
  roundOf,
  type Slices,
  type Step,
} from "../../kinds/design/algorithms/round.js";
import { EngineStuck, Scanner } from "../../kinds/design/scanner.js";
import type { DesignSpec } from "../../kinds/design/spec.js";
import { Broken, ensure, type Rule, skipUnless } from "../rule.js";
import { OR_FAULTY, type UnitContext } from "./context.js";

export type DesignContext = UnitContext<DesignSpec>;

const PROBLEMS: Record<Check, string> = {
  buffer: "The buffer gave back other words than were written. Check that it was built as a RAM.",
  shift: "A flush changed the pattern. Check that the build meets timing.",
  reset: "The reset pulse left a flip-flop at a wrong value.",
  march: "A RAM failed its March test.",
  checksum: "A ROM has a wrong checksum. Check that the build kept its initial contents.",
  capture: "A capture differs from the netlist's response.",
};
const ONLY_AT_SPEED =
  "A capture fails only at speed: with time to settle it is right. Check that the build meets timing. " +
  "If the design has multicycle or false paths, give its unit atSpeed: false.";

export class DesignBench {
  readonly scanner: Scanner;

  constructor(private readonly context: DesignContext) {
    const { spec, port, probe } = context;
    this.scanner = new Scanner(spec, port, {
      now: () => probe.wire.scheduler.now(),
      sleep: (ms) => probe.wire.pause(ms),
    });
  }

  /** Skips the rule if a slice could harm the application, and that has not been allowed. */
  needsSlices(): void {
    const { spec, disturb } = this.context;
    const isHarmless = spec.design.waitsForIdle || isLockstep(spec.design);
    skipUnless(isHarmless || disturb, "It needs --disturb, since a slice pauses this design.");
  }

  randomPattern(): Pattern {
    const { spec, probe } = this.context;
    return randomPattern(positionsOf(spec.design), probe.random);
  }

  round(atSpeed: boolean): Step[] {
    const { design, patterns, twicePatterns } = this.context.spec;
    return roundOf(design, storedSlicesOf(design, patterns, twicePatterns), atSpeed);
  }

  /** Captures are given time to settle. */
  stepsOf(...checks: Check[]): Step[] {
    return this.round(false).filter(({ check }) => checks.includes(check));
  }

  async ensurePass(steps: readonly Step[]): Promise<void> {
    for (const { check, mode, slices: slicesOf, between } of steps) {
      const slices = slicesOf(this.context.probe.random);
      if (await this.passes(mode, slices)) continue;
      const isAtSpeed = mode === SliceMode.SLICE_AT_SPEED || mode === SliceMode.SLICE_TWICE;
      const settled = { patterns: between ?? slices.patterns, expected: slices.expected };
      const isSlow = isAtSpeed && (await this.passes(SliceMode.SLICE_CAPTURE, settled));
      ensure(!isSlow, ONLY_AT_SPEED);
      throw new Broken(`${PROBLEMS[check]} ${OR_FAULTY}`);
    }
  }

  private async passes(mode: SliceMode, { patterns, expected }: Slices): Promise<boolean> {
    const responses = await this.scanner.run(mode, patterns);
    return expected.every((pattern, i) => !differs(pattern, responses[i]));
  }
}

interface DesignRule extends Omit<Rule<DesignContext>, "check"> {
  check: (bench: DesignBench, context: DesignContext) => Promise<void> | void;
}

/** Gives a rule an engine that has answered. */
export function onBench(rule: DesignRule): Rule<DesignContext> {
  return {
    ...rule,
    async check(context) {
      const bench = new DesignBench(context);
      try {
        await bench.scanner.open();
        await rule.check(bench, context);
      } catch (error) {
        throw error instanceof EngineStuck ? new Broken(error.message) : error;
      }
    },
  };
}
