/** The operator's end of a command: send it through the broker, and wait for its reply. */
import { randomUUID } from "node:crypto";
import type { Credentials } from "../config/broker-section.js";
import { type Command, type CommandReply, replySchema } from "../messages/commands.js";
import { readPayload } from "../messages/payload.js";
import { boardTopic, statusTopic } from "../messages/topics.js";
import type { Caller } from "./client/dial.js";
import { Negotiator } from "./client/negotiator.js";
import { Session } from "./client/session.js";

export interface Delivery {
  url: string;
  credentials: Credentials;
  host: string;
  board: string;
  timeoutMs: number;
}

const RIGHTS = "Check that the host runs, and that this user may send commands.";

/** Rejects if no reply can come. The command is never sent twice. */
export async function sendCommand(delivery: Delivery, command: Command): Promise<CommandReply> {
  const { url, credentials, host, timeoutMs } = delivery;
  const id = randomUUID();
  const stopping = new AbortController();
  let timer: NodeJS.Timeout | undefined;
  try {
    return await new Promise<CommandReply>((resolve, reject) => {
      const fail = (message: string): void => reject(new Error(message));
      const late = `No reply came in ${timeoutMs / 1000} s; the command may still be carried out.`;
      timer = setTimeout(() => fail(`${late} ${RIGHTS}`), timeoutMs);
      const caller: Caller = {
        broker: { url, credentials },
        clientId: `command-${id.slice(0, 13)}`,
        keepAliveSeconds: 10,
        onMessage(topic, payload) {
          const reply = readPayload(replySchema, payload.toString());
          if (reply?.id === id) resolve(reply);
          if (topic === statusTopic(host) && payload.toString() === "offline")
            fail(`Host ${host} is offline. Start it, and send the command again.`);
        },
      };
      const negotiator = new Negotiator(caller, stopping.signal);
      deliver(negotiator, delivery, JSON.stringify({ id, ...command })).then(fail, reject);
    });
  } finally {
    clearTimeout(timer);
    stopping.abort();
  }
}

/** Resolves when no reply can come any more, to the reason. */
async function deliver(
  negotiator: Negotiator,
  { host, board }: Delivery,
  payload: string,
): Promise<string> {
  const session = await negotiator.connect();
  if (!(session instanceof Session))
    return `The broker cannot be used (${session.cause}). ${session.remedy}`;
  const replyTopic = boardTopic(host, board, "reply");
  const listening = await session.subscribe([replyTopic], 1);
  await session.subscribe([statusTopic(host)], 1);
  const topic = boardTopic(host, board, "command");
  const sent = await session.publish(topic, payload, { qos: session.safeQos, retain: false });
  if (sent.kind === "refused") {
    const { cause, remedy } = sent.trouble;
    return `The broker refuses the command on ${topic} (${cause}). ${remedy} Only an operator may send commands.`;
  }
  if (sent.kind === "accepted" && listening.kind === "refused") {
    const { cause, remedy } = listening.trouble;
    return `The command was sent, but the broker refuses a subscription to ${replyTopic} (${cause}). ${remedy}`;
  }
  const { trouble } = await session.ended;
  if (!trouble) return `The broker closed the connection. ${RIGHTS}`;
  return `The broker closed the connection (${trouble.cause}). ${trouble.remedy}`;
}
