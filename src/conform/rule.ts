/** A rule of the wire protocol, and how checking one can end. */
import { RefusalReason, type Reply } from "../../firmware-protocol/codec/messages.js";

/** The board did what the rule forbids. */
export class Broken extends Error {}

/** The board did not answer, which a noisy line could also explain once. */
export class Silence extends Broken {}

/** The rule does not apply to this board, or cannot be judged now. */
export class Skipped extends Error {}

export interface Rule<Context> {
  /** `group.name`. Scripts may depend on it. */
  id: string;
  text: string;
  /** It can change what the application sees, on a sound board or on a broken one. */
  disturbs?: true;
  /** If it is broken, the rules that follow it for this board or unit are not tried. */
  essential?: true;
  check(context: Context): Promise<void> | void;
}

export function ensure(condition: unknown, problem: string): asserts condition {
  if (!condition) throw new Broken(problem);
}

export function skipUnless(condition: unknown, reason: string): asserts condition {
  if (!condition) throw new Skipped(reason);
}

export function ensureEqual<T extends number | string | bigint>(
  what: string,
  got: T | null,
  wanted: T,
): void {
  const shown = (value: T | null): string =>
    typeof value === "bigint" ? `0x${value.toString(16)}` : JSON.stringify(value);
  ensure(
    got === wanted,
    `${what} is ${got === null ? "missing" : shown(got)}, not ${shown(wanted)}.`,
  );
}

/** A field's name as the specification writes it. */
export function wireName(name: string): string {
  return name.replace(/[A-Z]/g, (capital) => `_${capital.toLowerCase()}`);
}

export function describeReply({ body, refusal }: Reply): string {
  if (!refusal) return body ? wireName(body) : "an empty reply";
  const detail = refusal.detail && ` ${JSON.stringify(refusal.detail)}`;
  return `the refusal ${RefusalReason[refusal.reason] ?? refusal.reason}${detail}`;
}

/** `what` names the request, as the subject of a sentence. */
export function ensureRefusal(
  what: string,
  reply: Reply,
  reason: keyof typeof RefusalReason,
): void {
  ensure(
    reply.refusal?.reason === RefusalReason[reason],
    `${what} got ${describeReply(reply)}, not ${reason}.`,
  );
}
