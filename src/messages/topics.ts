/** Every MQTT topic. Host and board names are checked to hold no separator or wildcard. */

export type BoardTopic = "state" | "events" | "command" | "reply" | "history" | "readings";

export function statusTopic(host: string): string {
  return `fieldbist/${host}/status`;
}

export function boardTopic(host: string, board: string, leaf: BoardTopic): string {
  return `fieldbist/${host}/boards/${board}/${leaf}`;
}

export function healthTopic(host: string): string {
  return `fieldbist/${host}/health`;
}

export interface TopicParts {
  host: string;
  /** Undefined in a host's own topics. */
  board?: string;
  leaf: string;
}

export function partsOf(topic: string): TopicParts | undefined {
  const match = /^fieldbist\/([^/+#]+)\/(?:boards\/([^/+#]+)\/)?([^/]+)$/.exec(topic);
  return match ? { host: match[1], board: match[2], leaf: match[3] } : undefined;
}

export function isCommandTopic(topic: string): boolean {
  const parts = partsOf(topic);
  return parts?.board !== undefined && parts.leaf === "command";
}

/** All that a view of the fleet needs. Histories and readings are asked for a board at a time. */
export const FLEET_FILTERS = [
  statusTopic("+"),
  healthTopic("+"),
  boardTopic("+", "+", "state"),
  boardTopic("+", "+", "events"),
  boardTopic("+", "+", "reply"),
];

/** A host's client id is this and its name, so it is as stable and as unique as its topics. */
export const CLIENT_ID_PREFIX = "fieldbist-";

/** Where a broker has no wildcards, each host gives its name here. */
export const ROLL_TOPIC = "fieldbist/hosts";
/** A host on another program's broker repeats its health, and any roll call, this often. */
export const ROLL_CALL_MS = 5000;

/** Home Assistant says `online` on these when it starts. It does not follow its discovery prefix unless told to. */
export function birthTopics(discoveryPrefix = "homeassistant"): string[] {
  return [...new Set(["homeassistant/status", `${discoveryPrefix}/status`])];
}
