/** Turns a message on a command topic into one action and one reply. */
import { LRUCache } from "lru-cache";
import { z } from "zod";
import { ACTIONS, type Command, type CommandResult } from "../controller/events.js";

export type CommandReply = CommandResult & { id: string | number | null };
export type CommandHandler = (board: string, command: Command) => Promise<CommandResult>;

const MAX_PAYLOAD_BYTES = 4096;
const REMEMBERED_IDS = 1000;

const withId = z.object({ id: z.union([z.string().min(1), z.number()]) });
const request = z.strictObject({
  ...withId.shape,
  action: z.enum(ACTIONS),
  unit: z.string().optional(),
  proposal: z.string().optional(),
});
const USAGE = `Send JSON with an id, an action (${ACTIONS.join(", ")}) and optionally a unit and a proposal.`;

export class CommandDesk {
  private readonly answered = new LRUCache<string, Promise<CommandResult>>({ max: REMEMBERED_IDS });

  constructor(private readonly handle: CommandHandler) {}

  async answer(board: string, payload: Buffer, retained: boolean): Promise<CommandReply> {
    const json = parseJson(payload);
    const id = withId.safeParse(json).data?.id ?? null;
    if (retained) {
      return {
        id,
        ok: false,
        error: "A retained command would run at every start. Send it without the retain flag.",
      };
    }
    const { data: command } = request.safeParse(json);
    if (!command)
      return { id, ok: false, error: `This is not a command that this host takes. ${USAGE}` };
    // QoS 1 may deliver a message twice. The repeat gets the first one's answer.
    const key = JSON.stringify([board, id, command.action, command.unit, command.proposal]);
    const result = this.answered.get(key) ?? this.handle(board, command);
    this.answered.set(key, result);
    return { id, ...(await result) };
  }
}

function parseJson(payload: Buffer): unknown {
  try {
    return payload.length > MAX_PAYLOAD_BYTES ? undefined : JSON.parse(payload.toString());
  } catch {
    return undefined;
  }
}
