/** What crosses a link, as lines for people. */
import { RefusalReason, type Reply, type Request } from "../../firmware-protocol/codec/messages.js";
import { type Decoded, Decoder } from "./decoder.js";
import type { Happening } from "./trace-file.js";

export interface TraceLine {
  text: string;
  /** Whether it is more than a sound request or reply: a retry, noise, a refusal, a command. */
  isNotable: boolean;
}

const MAX_SHOWN_BYTES = 32;
const MAX_SHOWN_ITEMS = 16;

function valueText(value: unknown): string {
  if (value instanceof Uint8Array) {
    const shown = Buffer.from(value.subarray(0, MAX_SHOWN_BYTES)).toString("hex");
    return value.length > MAX_SHOWN_BYTES ? `<${shown}… ${value.length} bytes>` : `<${shown}>`;
  }
  if (Array.isArray(value)) {
    const shown = value.slice(0, MAX_SHOWN_ITEMS).map(valueText).join(", ");
    return value.length > MAX_SHOWN_ITEMS ? `[${shown}, … ${value.length} in all]` : `[${shown}]`;
  }
  if (typeof value === "object" && value !== null) return `{${fieldsText(value)}}`;
  return JSON.stringify(value);
}

/** As on the wire, a field that has its default is left out. */
function fieldsText(message: object): string {
  const fields = Object.entries(message).filter(
    ([name, value]) => !name.startsWith("$") && !(Array.isArray(value) && value.length === 0),
  );
  return fields.map(([name, value]) => `${name}: ${valueText(value)}`).join(", ");
}

/** Its kind and its fields. */
export function bodyText(message: Request | Reply): string {
  const body = (message as Record<string, unknown>)[message.body];
  if (typeof body !== "object" || body === null) return "a message of no known kind";
  return `${message.body} ${fieldsText(body)}`.trimEnd();
}

export class Describer {
  private decoder = new Decoder();

  linesOf(happening: Happening): TraceLine[] {
    switch (happening.type) {
      case "opened":
        this.decoder = new Decoder();
        return [notable("the link is open")];
      case "not opened":
        return [notable(`the link did not open: ${happening.message}`)];
      case "closed":
        return [notable(`the ${happening.by} closed the link`)];
      case "clock":
        return [];
      case "command":
        return [notable(`command ${fieldsText(happening.command)}`)];
      case "event":
        return [notable(`event ${happening.event.type} ${happening.event.unit ?? ""}`.trimEnd())];
      case "sent":
      case "received": {
        const decoded = this.decoder[happening.type](Buffer.from(happening.bytes, "hex"));
        return decoded.map((each) => this.lineOf(each));
      }
    }
  }

  private lineOf(decoded: Decoded): TraceLine {
    if (decoded.type === "noise") return notable(`< ${decoded.bytes} bytes that form no frame`);
    if (decoded.type === "reply") return this.replyLine(decoded.reply);
    const { request, isRepeat } = decoded;
    if (this.decoder.isProbe(request)) return notable("> a probe, as a reply is overdue");
    if (isRepeat) return notable(`> ${request.id} ${request.body}, sent again`);
    const unit = isForBoard(request) ? undefined : this.decoder.unitNames.get(request.unit);
    const text = `> ${request.id} ${unit === undefined ? "" : `${unit} `}${bodyText(request)}`;
    return { text, isNotable: false };
  }

  private replyLine(reply: Reply): TraceLine {
    const { id, refusal } = reply;
    if (this.decoder.isProbe(reply)) return notable(`< from another session: ${reply.body}`);
    if (!refusal) return { text: `< ${id} ${bodyText(reply)}`, isNotable: false };
    const reason = RefusalReason[refusal.reason] ?? refusal.reason;
    return notable(`< ${id} refused: ${reason} ${JSON.stringify(refusal.detail)}`);
  }
}

function notable(text: string): TraceLine {
  return { text, isNotable: true };
}

/** As against one of its units. */
export function isForBoard({ body }: Request): boolean {
  return ["hello", "heartbeat", "describe", "chunk"].includes(body);
}
