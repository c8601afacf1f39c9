/** The operator's end of a command: send it through the broker, and wait for its reply. */
import { randomUUID } from "node:crypto";
import mqtt from "mqtt";
import type { Credentials } from "../config/broker-section.js";
import { type Command, type CommandReply, replySchema } from "../messages/commands.js";
import { readPayload } from "../messages/payload.js";
import { causeOf, given } from "./connection.js";
import { boardTopic, statusTopic } from "../messages/topics.js";

export interface Delivery {
  url: string;
  credentials: Credentials;
  host: string;
  board: string;
  timeoutMs: number;
}

/** Rejects if no reply can come. */
export async function sendCommand(
  { url, credentials, host, board, timeoutMs }: Delivery,
  command: Command,
): Promise<CommandReply> {
  const id = randomUUID();
  const client = mqtt.connect(url, { ...given(credentials), reconnectPeriod: 0 });
  let timer: NodeJS.Timeout | undefined;
  try {
    return await new Promise<CommandReply>((resolve, reject) => {
      const fail = (message: string): void => reject(new Error(message));
      const rights = "Check that the host runs, and that this user may send commands.";
      timer = setTimeout(
        () =>
          fail(
            `No reply came in ${timeoutMs / 1000} s; the command may still be carried out. ${rights}`,
          ),
        timeoutMs,
      );
      client.on("error", (error) =>
        fail(
          `The broker cannot be used (${causeOf(error)}). Check its address and the credentials.`,
        ),
      );
      client.on("close", () => fail(`The broker closed the connection. ${rights}`));
      client.on("message", (topic, payload) => {
        const reply = readPayload(replySchema, payload.toString());
        if (reply?.id === id) resolve(reply);
        if (topic === statusTopic(host) && payload.toString() === "offline")
          fail(`Host ${host} is offline. Start it, and send the command again.`);
      });
      client.on("connect", () =>
        client.subscribe([statusTopic(host), boardTopic(host, board, "reply")], { qos: 1 }, () =>
          client.publish(
            boardTopic(host, board, "command"),
            JSON.stringify({ id, ...command }),
            { qos: 1 },
            () => undefined,
          ),
        ),
      );
    });
  } finally {
    clearTimeout(timer);
    await client.endAsync(true);
  }
}
