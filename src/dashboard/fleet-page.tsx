/** The whole fleet: counts, what needs attention, every host, and events as they come. */
import type { VNode } from "preact";
import { useEffect, useState } from "preact/hooks";
import { type BoardView, type HostView, type Standing, STANDINGS } from "../fleet/fleet.js";
import { countStandings, needsAttention } from "../fleet/summary.js";
import { Icon } from "./badge.js";
import { Attention, Hosts } from "./board-lists.js";
import { EventList } from "./event-list.js";
import { type Filter, NO_FILTER } from "./route.js";
import type { FeedEntry, Store } from "./store.js";
import { capitalised, counted, number } from "./wording.js";

interface FilterProps {
  filter: Filter;
  setFilter: (filter: Filter) => void;
}

const FEED_SHOWN = 15;

export function FleetPage({ store, filter, setFilter }: FilterProps & { store: Store }): VNode {
  const all = store.fleet.hosts();
  const boards = all.flatMap((host) => host.boards);
  const counts = countStandings(boards);
  const hosts = narrowed(all, filter);
  const title = `${counts.failed > 0 ? `(${counts.failed} failed) ` : ""}${store.session?.title ?? "Fleet"} · fieldbist`;
  useEffect(() => void (document.title = title), [title]);
  if (store.connection === "connecting") return <h1 class="quiet">Connecting…</h1>;
  return (
    <>
      <h1>
        {counted(boards.length, "board")} on {counted(all.length, "host")}
      </h1>
      {store.session?.demo && (
        <p>
          These boards are simulated. Open <a href="#/boards/demo/rack-d">rack-d</a>, inject a
          fault, and watch it being found and repaired.
        </p>
      )}
      <Counts counts={counts} filter={filter} setFilter={setFilter} />
      <div class="split">
        <div class="stack">
          <Search kinds={kindsIn(boards, filter.kind)} filter={filter} setFilter={setFilter} />
          <Attention boards={hosts.flatMap((host) => host.boards.filter(needsAttention))} />
          <Hosts hosts={hosts} />
          {hosts.length === 0 && (
            <p class="card quiet">
              {all.length > 0 ? "No board matches." : "No host has published here yet."}
            </p>
          )}
        </div>
        <Feed store={store} text={filter.text} />
      </div>
    </>
  );
}

function Counts({
  counts,
  filter,
  setFilter,
}: FilterProps & { counts: Record<Standing, number> }): VNode {
  const { standings } = filter;
  const toggle = (standing: Standing): void =>
    setFilter({
      ...filter,
      standings: STANDINGS.filter((each) => standings.includes(each) !== (each === standing)),
    });
  return (
    <div class="counts" role="group" aria-label="Filter by health">
      {STANDINGS.map((standing) => (
        <button
          class={`count ${standing} ${counts[standing] > 0 ? "some" : ""}`}
          aria-pressed={standings.includes(standing)}
          onClick={() => toggle(standing)}
        >
          <strong>{number(counts[standing])}</strong>{" "}
          <span>
            <Icon standing={standing} />
            {capitalised(standing)}
          </span>
        </button>
      ))}
    </div>
  );
}

function Search({ kinds, filter, setFilter }: FilterProps & { kinds: string[] }): VNode {
  return (
    <div class="search" role="search">
      <input
        type="search"
        aria-label="Search"
        placeholder="Host, board or unit"
        value={filter.text}
        onInput={({ currentTarget }) => setFilter({ ...filter, text: currentTarget.value })}
      />
      <select
        aria-label="Kind of unit"
        value={filter.kind}
        onChange={({ currentTarget }) => setFilter({ ...filter, kind: currentTarget.value })}
      >
        <option value="">All kinds</option>
        {kinds.map((kind) => (
          <option key={kind} value={kind}>
            {kind}
          </option>
        ))}
      </select>
      {isNarrowed(filter) && <button onClick={() => setFilter(NO_FILTER)}>Show all</button>}
    </div>
  );
}

function Feed({ store, text }: { store: Store; text: string }): VNode {
  const [held, hold] = useState<FeedEntry[] | undefined>(undefined);
  const words = wordsIn(text);
  const entries = (held ?? store.feed)
    .filter(({ event: { host, board, unit } }) => hasAll(`${host} ${board} ${unit ?? ""}`, words))
    .slice(-FEED_SHOWN)
    .reverse();
  return (
    <section class="card" aria-label="Live events">
      <header>
        <h2>Live events</h2>
        <button onClick={() => hold(held ? undefined : [...store.feed])}>
          {held ? "Follow" : "Hold"}
        </button>
      </header>
      <EventList entries={entries} linked />
    </section>
  );
}

function isNarrowed({ text, standings, kind }: Filter): boolean {
  return text !== "" || standings.length > 0 || kind !== "";
}

function narrowed(hosts: HostView[], filter: Filter): HostView[] {
  if (!isNarrowed(filter)) return hosts;
  const { standings, kind } = filter;
  const words = wordsIn(filter.text);
  const passes = ({ host, id, standing, state }: BoardView): boolean => {
    const units = state?.units ?? {};
    return (
      (standings.length === 0 || standings.includes(standing)) &&
      (kind === "" || Object.values(units).some((unit) => unit.kind === kind)) &&
      hasAll([host, id, ...Object.keys(units)].join(" "), words)
    );
  };
  return hosts
    .map((host) => ({ ...host, boards: host.boards.filter(passes) }))
    .filter(({ boards }) => boards.length > 0);
}

function kindsIn(boards: readonly BoardView[], chosen: string): string[] {
  const kinds = new Set([chosen]);
  for (const { state } of boards)
    for (const name in state?.units) kinds.add(state.units[name].kind ?? "");
  return [...kinds].filter(Boolean).sort();
}

function wordsIn(text: string): string[] {
  return text.toLowerCase().split(/\s+/).filter(Boolean);
}

function hasAll(text: string, words: readonly string[]): boolean {
  return words.every((word) => text.toLowerCase().includes(word));
}
