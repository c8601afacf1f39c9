/** Each fault's way from its detection to its end. */
import type { VNode } from "preact";
import type { Standing } from "../fleet/fleet.js";
import type { Fault } from "../fleet/history.js";
import { Badge, Icon } from "./badge.js";
import { clockTime, span } from "./wording.js";
import { wordsFor } from "./event-words.js";

const OUTCOMES: Record<Fault["outcome"], [Standing, string]> = {
  open: ["failed", "open"],
  verified: ["repaired", "repaired"],
  quarantined: ["failed", "quarantined"],
  closed: ["unknown", "ended without a verified repair"],
};

export function Timelines({ faults }: { faults: readonly Fault[] }): VNode {
  return (
    <section class="card" aria-label="Faults">
      <h2>Faults</h2>
      {faults.length === 0 && <p class="quiet">None in the host's recent history.</p>}
      {faults.map((fault) => (
        <Timeline key={fault.steps[0].seq} fault={fault} />
      ))}
    </section>
  );
}

function Timeline({ fault: { unit, steps, outcome } }: { fault: Fault }): VNode {
  const [standing, text] = OUTCOMES[outcome];
  const startMs = Date.parse(steps[0].time);
  return (
    <article class="fault">
      <header>
        <h3>{unit}</h3>
        <Badge standing={standing} text={text} />
        <time class="quiet" dateTime={steps[0].time}>
          {clockTime(steps[0].time)}
        </time>
      </header>
      <ol class="steps">
        {steps.map((step) => {
          const { title, tone, details } = wordsFor(step);
          return (
            <li key={step.seq}>
              <span class="quiet offset">+{span(Date.parse(step.time) - startMs)}</span>
              <Icon standing={tone} />
              <p>
                <strong>{title}</strong> <span class="quiet">{details}</span>
              </p>
            </li>
          );
        })}
      </ol>
    </article>
  );
}
