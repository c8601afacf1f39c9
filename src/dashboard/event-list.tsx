import type { VNode } from "preact";
import { Icon } from "./badge.js";
import { boardLink } from "./route.js";
import type { FeedEntry } from "./store.js";
import { clockTime } from "./wording.js";
import { wordsFor } from "./event-words.js";

/** `linked` names each event's board. */
export function EventList({
  entries,
  linked,
}: {
  entries: readonly FeedEntry[];
  linked?: boolean;
}): VNode {
  if (entries.length === 0)
    return <p class="quiet">Nothing yet. A check that passes is no event.</p>;
  return (
    <ol class="events">
      {entries.map(({ id, event }) => {
        const { title, tone, details } = wordsFor(event);
        return (
          <li key={id}>
            <Icon standing={tone} />
            <div>
              <strong>{title}</strong>{" "}
              {linked && <a href={boardLink(event.host, event.board)}>{event.board}</a>}{" "}
              {event.unit}
              <p class="quiet">{details}</p>
            </div>
            <time class="quiet" dateTime={event.time}>
              {clockTime(event.time)}
            </time>
          </li>
        );
      })}
    </ol>
  );
}
