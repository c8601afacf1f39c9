/** The one interface through which the controller knows a unit, whatever its kind. */
import type { z } from "zod";
import type {
  Answer,
  Arguments,
  Operation,
  UnitInfo,
} from "../../firmware-protocol/codec/messages.js";
import type { Section } from "../config/section.js";
import type { Random } from "../methods/random.js";

/** What goes into events, the state and the journal. It must survive a trip through JSON. */
export type Details = Record<string, unknown>;

/** A unit's share of a session with its board. Requests reject with a `LinkError`. */
export interface UnitPort {
  readonly info: UnitInfo;
  /** The most data that one reply can carry. */
  readonly replyBytes: number;
  /** The longest request that the board takes, in one frame or staged. */
  readonly requestBytes: number;
  /** The time that so many bytes take to reach the board. */
  lineMs(bytes: number): number;
  request<K extends Operation>(operation: K, args: Arguments<K>): Promise<Answer<K>>;
}

/** A pure function that may take too long for the main thread. `module` exports it by its name. */
export interface Task<Args extends unknown[], Result> {
  module: string;
  run: (...args: Args) => Result | Promise<Result>;
  /** Set where the same arguments never come twice. */
  uncached?: true;
  /** Set for a plan, which a host keeps on disk so that it starts quickly next time. */
  kept?: true;
}

/** Results may be shared between callers, who must not change them. */
export type Compute = <Args extends unknown[], Result>(
  task: Task<Args, Result>,
  ...args: Args
) => Promise<Result>;

export interface Services {
  compute: Compute;
  random: Random;
  /** Monotonic milliseconds. */
  now: () => number;
  sleep: (ms: number) => Promise<unknown>;
}

/** There is no third kind for errors: a check that could not be made throws. */
export type Verdict<Finding> =
  /** `complete` once a whole pass has passed. */
  { kind: "pass"; complete: boolean } | { kind: "fail"; finding: Finding };

export type Confirmation<Finding> =
  | { kind: "transient"; details: Details }
  /** `tampered` where the hardware is sound, and holds something that the host did not put there. */
  | { kind: "permanent"; finding: Finding; details: Details; tampered?: true };

export interface Diagnosis<Finding> {
  /** The finding, with what planning needs added. */
  finding: Finding;
  /** Best first. */
  suspects: Details[];
  details: Details;
}

export type Plan<Repair> =
  | { kind: "repair"; repair: Repair; details: Details }
  /** The evidence is ambiguous, and `investigate` may settle it. */
  | { kind: "investigate" }
  | { kind: "unrepairable"; reason: string };

export type Investigation<Finding> =
  | { kind: "pass"; details: Details }
  | ({ kind: "fail" } & Diagnosis<Finding>)
  | { kind: "unsupported"; reason: string };

export interface Status<State extends Details = Details> {
  /** Its health while no fault is open. */
  condition: Condition;
  /** What else the state shows, as its kind's report describes it. */
  details: State;
  /** What repairs use up, by name. */
  reserves: Record<string, { left: number; total: number }>;
  /** Set once they are nearly gone. */
  warning?: string;
}

export type Hardening = "rose" | "retime";

export type Condition = "healthy" | "repaired" | "degraded";

/**
 * A `Finding` is the evidence of a fault. A `Repair` is everything that the unit should have in
 * force, not a step towards it, so applying one twice does no harm. The journal stores both.
 */
export interface Unit<Finding = unknown, Repair = unknown> {
  /** Names the hardware, so that repairs recorded for other hardware are not applied to it. */
  readonly hardware: string;
  /** Whether the board file's `every` separates whole passes, or the steps of one. */
  readonly pace: "pass" | "step";
  /** A test has stopped the application, and could not start it again. Each `attach` tries to. */
  readonly isDown?: boolean;
  status(): Status;

  /** Reads only. Throws an `InputError` if the board differs from its file. */
  inspect(port: UnitPort): Promise<void>;
  /** Puts recorded repairs back. Returns those now in force, with any that only the board knew. */
  attach(
    port: UnitPort,
    recorded: Repair | undefined,
    open: Finding | undefined,
  ): Promise<Repair | undefined>;

  /** Makes the next check the first step of a pass. */
  beginPass(): void;
  /** One step of a pass, short enough not to hold up the board's other units. */
  check(moment: { inWindow: boolean }): Promise<Verdict<Finding>>;
  confirm(finding: Finding): Promise<Confirmation<Finding>>;
  diagnose(finding: Finding): Promise<Diagnosis<Finding>>;
  plan(finding: Finding): Promise<Plan<Repair>>;
  apply(repair: Repair): Promise<void>;
  /** Repeats the test that failed, and more. */
  verify(finding: Finding): Promise<Verdict<Finding>>;
  /** A deeper test, which stops the application while it runs. If `plan` can ask for it, it must not pass with a `finding` and no `method`. */
  investigate?(finding?: Finding, method?: string): Promise<Investigation<Finding>>;
  /** The `harden` method that suits transients which this check has seen. */
  hardeningAgainst?(check: string): Hardening | undefined;
}

export interface BaseSpec {
  kind: string;
  everyMs: number;
  /** Its scheduled checks run only in a maintenance window. */
  onlyInWindow: boolean;
  /** Its check stops the application, so `test` too must wait for a window. */
  disruptive?: true;
  /** Where the board file describes the unit. */
  section: Section;
}

export interface UnitKind<Spec extends BaseSpec> {
  /** The keys that `read` takes. */
  schema: z.ZodType;
  read(section: Section): Spec;
  /** The keys of a board file for such a unit, as far as a board can tell them. */
  describe(info: UnitInfo): Details;
  /** Does all the planning that needs no board, and throws an `InputError` if it cannot. */
  create(spec: Spec, services: Services): Promise<Unit>;
}

export const PASSED: Verdict<never> = { kind: "pass", complete: true };
