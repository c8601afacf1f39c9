/** Lists of boards. Each draws only its first few until more are asked for, so any fleet is quick. */
import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { type BoardView, type HostView, STANDINGS } from "../fleet/fleet.js";
import {
  boardRemarks,
  countStandings,
  hostRemarks,
  hostsWorstFirst,
  worstFirst,
  worstThenNewest,
} from "../fleet/summary.js";
import { Badge, Icon } from "./badge.js";
import { boardLink } from "./route.js";
import { number } from "./wording.js";

/** The items to draw, and a button for more of them. */
function useFirst<T>(items: readonly T[], first: number, noun: string): [T[], VNode | false] {
  const [limit, setLimit] = useState(first);
  const hidden = items.length - limit;
  const more = hidden > 0 && (
    <button class="more" onClick={() => setLimit(3 * limit)}>
      More {noun} ({number(hidden)})
    </button>
  );
  return [items.slice(0, limit), more];
}

export function Attention({ boards }: { boards: BoardView[] }): VNode | false {
  const [shown, more] = useFirst(boards.toSorted(worstThenNewest), 10, "boards");
  return (
    boards.length > 0 && (
      <section class="card" aria-label="Needs attention">
        <header>
          <h2>Needs attention</h2>
        </header>
        <ul class="attention">
          {shown.map((board) => (
            <li key={`${board.host}/${board.id}`}>
              <a href={boardLink(board.host, board.id)} class={board.stale && "old"}>
                <Badge standing={board.standing} />
                <span>
                  <strong>{board.id}</strong> <span class="quiet">on {board.host}</span>
                </span>
                <span class="why">{boardRemarks(board).join("; ")}</span>
              </a>
            </li>
          ))}
        </ul>
        {more}
      </section>
    )
  );
}

export function Hosts({ hosts }: { hosts: HostView[] }): VNode {
  const [shown, more] = useFirst(hostsWorstFirst(hosts), 10, "hosts");
  return (
    <>
      {shown.map((host) => (
        <Host key={host.name} host={host} />
      ))}
      {more}
    </>
  );
}

function Host({ host }: { host: HostView }): VNode {
  const [shown, more] = useFirst(host.boards.toSorted(worstFirst), 12, "boards");
  const counts = countStandings(host.boards);
  const tally = STANDINGS.filter((each) => counts[each] > 0).map(
    (each) => `${number(counts[each])} ${each}`,
  );
  return (
    <section class="card host">
      <header>
        <h2>{host.name}</h2>
        {hostRemarks(host).map((remark) => (
          <Badge standing="degraded" text={remark} />
        ))}
        <span class="quiet">{tally.join(", ") || "no boards"}</span>
      </header>
      <ul class="tiles">
        {shown.map((board) => (
          <Tile key={board.id} board={board} />
        ))}
      </ul>
      {more}
    </section>
  );
}

function Tile({ board }: { board: BoardView }): VNode {
  const { host, id, standing, stale, state } = board;
  const paused = Object.values(state?.units ?? {}).some((unit) => unit.paused);
  const notes = [
    standing,
    stale && standing !== "stale" && "stale",
    standing === "stale" && state && state.health !== "unknown" && `was ${state.health}`,
    paused && "paused",
    state?.held && "held",
  ];
  return (
    <li>
      <a href={boardLink(host, id)} class={`tile ${standing} ${stale ? "old" : ""}`}>
        <Icon standing={standing} />
        <strong>{id}</strong> <small>{notes.filter(Boolean).join(", ")}</small>
      </a>
    </li>
  );
}
