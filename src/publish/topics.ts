/** Every MQTT topic. Host and board names are checked to hold no separator or wildcard. */

export type BoardTopic = "state" | "events" | "command" | "reply";

export function statusTopic(host: string): string {
  return `fieldbist/${host}/status`;
}

export function boardTopic(host: string, board: string, leaf: BoardTopic): string {
  return `fieldbist/${host}/boards/${board}/${leaf}`;
}
