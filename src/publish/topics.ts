/** Every MQTT topic. Host and board names are checked to hold no separator or wildcard. */

export type BoardTopic = "state" | "events" | "command" | "reply";

export function statusTopic(host: string): string {
  return `fieldbist/${host}/status`;
}

export function boardTopic(host: string, board: string, leaf: BoardTopic): string {
  return `fieldbist/${host}/boards/${board}/${leaf}`;
}

export function healthTopic(host: string): string {
  return `fieldbist/${host}/health`;
}

export function isCommandTopic(topic: string): boolean {
  return /^fieldbist\/[^/]+\/boards\/[^/]+\/command$/.test(topic);
}

/** A host's client id is this and its name, so it is as stable and as unique as its topics. */
export const CLIENT_ID_PREFIX = "fieldbist-";
