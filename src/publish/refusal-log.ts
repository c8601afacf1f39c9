/** Tells of what a broker refuses or lacks, once an hour for each topic and cause. */
import { LRUCache } from "lru-cache";
import type { Refusal } from "./client/session.js";

const REPEAT_AFTER_MS = 3_600_000;
const LINES_REMEMBERED = 10_000;

export class RefusalLog {
  private readonly told = new LRUCache<string, true>({
    max: LINES_REMEMBERED,
    ttl: REPEAT_AFTER_MS,
  });

  constructor(private readonly warn: (message: string) => void) {}

  /** `fate` says what becomes of it. A message with a `name` is told of apart from its topic's others. */
  message(
    topic: string,
    payload: string,
    { trouble, code }: Refusal,
    fate: string,
    name = "",
  ): void {
    const what = `a message of ${Buffer.byteLength(payload)} bytes on ${topic}`;
    this.once(
      `The MQTT broker refuses ${what} (${trouble.cause}). ${trouble.remedy} ${fate}`,
      `${topic} ${code} ${name}`,
    );
  }

  subscription(filter: string, { trouble }: Refusal, fate: string): void {
    this.once(
      `The MQTT broker refuses a subscription to ${filter} (${trouble.cause}). ${trouble.remedy} ${fate}`,
    );
  }

  once(line: string, key: string = line): void {
    if (this.told.has(key)) return;
    this.told.set(key, true);
    this.warn(line);
  }
}
