/** Commands: each is confirmed before it is sent, and its reply is shown. */
import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { type Command, replySchema } from "../messages/commands.js";
import { INJECT_PATH, type Injection } from "../messages/session.js";
import type { UnitState } from "../messages/state.js";
import { Dialog } from "./dialog.js";
import type { Answer, Link } from "./link.js";
import type { Notice, Store } from "./store.js";

const WORDS: Record<Command["action"], [label: string, consequence: string]> = {
  test: ["Test now", "A whole pass is made at once. The application keeps running."],
  diagnose: [
    "Diagnose",
    "Every block, wire and switch is tested. The application stands still meanwhile, and then goes on.",
  ],
  approve: [
    "Approve repair",
    "The repair is applied and retested. What it spends cannot be had back.",
  ],
  clear: ["Clear", "What is waiting is forgotten, and testing starts again. Nothing is repaired."],
  pause: ["Pause", "Scheduled checks stop, and faults go unseen, until someone resumes them."],
  resume: ["Resume", "Scheduled checks start again."],
  reset: ["Reset", "The whole board restarts. Its application stops and loses its state."],
  "power-cycle": [
    "Power-cycle",
    "The board is switched off and on. Its application stops and loses its state.",
  ],
};

const TEST_THAT_PAUSES =
  "A whole pass is made at once. It pauses the design many times, which stretches its outputs and misses its inputs. The design keeps its state.";

/** A command as it stood when its button was pressed, so that a later proposal is not approved. */
export interface Request extends Command {
  detail?: string;
  /** In place of what the action usually does to the application. */
  consequence?: string;
}

/** A test of these units. It warns if one of them is a design that its test pauses. */
export function testRequest(units: UnitState[], unit?: string): Request {
  const pauses = units.some((each) => each.kind === "design" && each.pauses === "at any time");
  return { action: "test", unit, consequence: pauses ? TEST_THAT_PAUSES : undefined };
}

export interface Actions {
  /** Undefined where the page may not send commands. */
  button?: (request: Request) => VNode;
  /** Undefined outside the demo. */
  inject?: (unit: string, site?: Injection["site"]) => void;
  dialog?: VNode;
}

export function useActions(
  store: Store,
  link: Link,
  host: string,
  board: string,
  reachable: boolean,
): Actions {
  const [asked, ask] = useState<Request | undefined>(undefined);
  const subjectOf = ({ unit }: { unit?: string }): string => (unit ? `${unit} on ${board}` : board);
  const send = ({ action, unit, proposal }: Request): void => {
    ask(undefined);
    const answer = link.command(host, board, { action, unit, proposal });
    void store.announce(
      `${WORDS[action][0]}, ${subjectOf({ unit })}:`,
      answer.then(outcome("Done.")),
    );
  };
  const button = (request: Request): VNode => (
    <button
      key={request.action}
      class={request.action === "approve" ? "primary" : undefined}
      disabled={!reachable}
      onClick={() => ask(request)}
    >
      {WORDS[request.action][0]}
    </button>
  );
  const inject: Actions["inject"] = (unit, site) => {
    const answer = post({ board, unit, site }).then(
      outcome("The controller was not told. Watch it find out."),
    );
    void store.announce(`Inject a fault, ${subjectOf({ unit })}:`, answer);
  };
  return {
    button: store.session?.mayCommand ? button : undefined,
    inject: store.session?.demo ? inject : undefined,
    dialog: asked && (
      <Dialog
        title={`${WORDS[asked.action][0]}: ${subjectOf(asked)}`}
        confirm={WORDS[asked.action][0]}
        drastic={asked.action === "reset" || asked.action === "power-cycle"}
        onConfirm={() => send(asked)}
        onClose={() => ask(undefined)}
      >
        {asked.detail && <p>{asked.detail}</p>}
        <p>{asked.consequence ?? WORDS[asked.action][1]}</p>
        <p class="quiet">Host: {host}</p>
      </Dialog>
    ),
  };
}

function outcome(done: string): (answer: Answer) => Pick<Notice, "outcome" | "text"> {
  return ({ ok, error }) =>
    ok ? { outcome: "done", text: done } : { outcome: "refused", text: error ?? "Refused." };
}

async function post(injection: Injection): Promise<Answer> {
  try {
    const response = await fetch(INJECT_PATH, { method: "POST", body: JSON.stringify(injection) });
    if (!response.ok) return { ok: false, error: await response.text() };
    return replySchema.omit({ id: true }).parse(await response.json());
  } catch {
    return { ok: false, error: "The demo cannot be reached." };
  }
}
