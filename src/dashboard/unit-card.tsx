import type { VNode } from "preact";
import { standingOf } from "../fleet/fleet.js";
import type { Fault } from "../fleet/history.js";
import { type Reserve, reservesOf } from "../fleet/reserves.js";
import { unitRemarks } from "../fleet/summary.js";
import type { UnitState } from "../messages/state.js";
import { type Actions, testRequest } from "./actions.js";
import { Badge } from "./badge.js";
import { describeRepair } from "./event-words.js";
import { Picture } from "./pictures/index.js";
import { ago, capitalised, number } from "./wording.js";

interface UnitCardProps {
  name: string;
  unit: UnitState;
  stale: boolean;
  /** This unit's, newest first. */
  faults: Fault[];
  actions: Actions;
}

export function UnitCard({ name, unit, stale, faults, actions }: UnitCardProps): VNode {
  const { kind, health, lastPassed, paused, onRequest } = unit;
  const { button, inject } = actions;
  return (
    <section class={`card unit ${stale ? "old" : ""}`} aria-label={`Unit ${name}`}>
      <header>
        <h2>{name}</h2>
        <span class="quiet">{kind}</span>
        <Badge standing={standingOf(health, stale)} />
      </header>
      <Trouble name={name} unit={unit} button={button} />
      {onRequest && (
        <p>
          <strong>Tested only on request.</strong> For regular tests, give its board a maintenance
          window.
        </p>
      )}
      <Picture unit={unit} faults={faults} inject={inject && ((site) => inject(name, site))} />
      {unit.suggestion && <p class="quiet">{unit.suggestion.reason}</p>}
      <div class="reserves">{reservesOf(unit).map(meter)}</div>
      <footer>
        <span class="quiet">{lastPassed ? `Last pass ${ago(lastPassed)}` : "No pass yet"}</span>
        <div class="buttons">
          {inject && <button onClick={() => inject(name)}>Inject a fault</button>}
          {onRequest && button?.(testRequest([unit], name))}
          {(paused === true || !onRequest) &&
            button?.({ action: paused ? "resume" : "pause", unit: name })}
        </div>
      </footer>
    </section>
  );
}

function Trouble({
  name,
  unit,
  button,
}: Pick<UnitCardProps, "name" | "unit"> & Pick<Actions, "button">): VNode | false {
  const { fault, error, recurring } = unit;
  const remarks = unitRemarks(unit);
  const repair = fault?.repair && `${capitalised(describeRepair(fault.repair))}.`;
  const proposed = fault?.stage === "proposed";
  const clearable =
    recurring ?? ["proposed", "diagnosed", "quarantined"].includes(fault?.stage ?? "");
  return (
    remarks.length > 0 && (
      <div class={`banner ${fault ? "failed" : "degraded"}`}>
        <p>
          <strong>{capitalised(remarks.join(", "))}.</strong> {repair} {fault?.reason}{" "}
          {error?.message} {unit.warning}
        </p>
        {button && clearable && (
          <div class="buttons">
            {proposed &&
              button({ action: "approve", unit: name, proposal: fault.proposal, detail: repair })}
            {button({ action: "clear", unit: name })}
          </div>
        )}
      </div>
    )
  );
}

function meter({ name, words, left, total }: Reserve): VNode {
  const share = Math.min(1, Math.max(0, left / total));
  return (
    <div key={name} class="reserve">
      <span>{capitalised(words)}</span>
      <span class="bar" aria-hidden="true">
        <span style={{ width: `${100 * share}%` }} />
      </span>
      <span class={left > 0 ? undefined : "spent"}>
        {number(left)} of {number(total)} left
      </span>
    </div>
  );
}
