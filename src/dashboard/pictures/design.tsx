/** A protected design: its modules by size, its suspects, how it pauses, and what its test covers. */
import type { VNode } from "preact";
import { describeDesignFault, fileAndLine } from "../../fleet/design-words.js";
import { designReport, instanceOf, type Suspect } from "../../kinds/design/report.js";
import { counted, number, percent } from "../wording.js";
import { drawer, type PictureProps } from "./picture.js";

type Props = PictureProps<typeof designReport>;
type State = Props["state"];

const SUSPECTS_SHOWN = 4;
const FAULT_MODELS: [keyof State["coverage"], string][] = [
  ["stuckAt", "stuck-at faults"],
  ["lutEntries", "LUT entries"],
  ["slowNets", "slow edges"],
];

export const designPicture = drawer(designReport, Design);

function Design({ state, suspects }: Props): VNode {
  const { open, repaired } = suspects;
  return (
    <>
      {open.length > 0 && <Suspects title="Suspects" suspects={open} />}
      <Modules state={state} suspects={open} />
      {state.pauses === "never" && <Copies state={state} suspects={open} />}
      <p>{pausingOf(state)}</p>
      {open.length === 0 && repaired.length > 0 && (
        <Suspects title="Suspects before the repair" suspects={repaired} />
      )}
      {state.avoided && state.avoided.length > 0 && (
        <p>Its bitstream avoids {counted(state.avoided.length, "logic cell")}.</p>
      )}
      <Coverage {...state} />
    </>
  );
}

function pausingOf({ pauses, stallClocks, retired }: State): string {
  const stall = `for up to ${counted(stallClocks, "clock")} at a time`;
  if (pauses === "at any time") return `A test pauses it at any moment, ${stall}.`;
  if (pauses === "when idle") return `A test pauses it only while it is idle, ${stall}.`;
  if (retired !== undefined) return "It never pauses, and with one copy left it is not tested.";
  return "It never pauses: one copy serves while the other is tested.";
}

function Modules({ state, suspects }: { state: State; suspects: Suspect[] }): VNode {
  const { top, modules } = state;
  const ofDesign = suspects.filter(({ part }) => part !== "engine");
  const suspected = new Set(ofDesign.map(({ signal }) => instanceOf(signal)));
  const suspectedSignals = new Set(ofDesign.map(({ signal }) => signal));
  // The state lists only the largest instances, and none that is logic alone.
  const unlisted = [...suspected].filter((path) => !modules.some(({ name }) => name === path));
  const largest = Math.max(1, ...modules.map(({ flipFlops }) => flipFlops));
  const listedFlipFlops = modules.reduce((sum, { flipFlops }) => sum + flipFlops, 0);
  const otherFlipFlops = state.flipFlops - listedFlipFlops;
  const title = (path: string): VNode => (
    <span>
      <code>{path || top}</code>
      {suspected.has(path) && ": suspected"}
    </span>
  );
  return (
    <ul class="instances" aria-label="Modules">
      {modules.map(({ name, flipFlops, memories }) => (
        <li class={suspected.has(name) ? "suspected" : undefined}>
          {title(name)}
          {flipFlops > 0 && (
            <>
              <span class="quiet">{counted(flipFlops, "flip-flop")}</span>
              <span class="bar" aria-hidden="true">
                <span style={{ width: `${(100 * flipFlops) / largest}%` }} />
              </span>
            </>
          )}
          {memories.length > 0 && (
            <ul class="chips" aria-label="Memories">
              {memories.map((memory) => (
                <li class={suspectedSignals.has(memory) ? "suspected" : undefined}>
                  memory <code>{memory}</code>
                  {suspectedSignals.has(memory) && ": suspected"}
                </li>
              ))}
            </ul>
          )}
        </li>
      ))}
      {unlisted.map((path) => (
        <li class="suspected">{title(path)}</li>
      ))}
      {otherFlipFlops > 0 && (
        <li class="quiet">and {counted(otherFlipFlops, "flip-flop")} in smaller modules</li>
      )}
    </ul>
  );
}

function Copies({ state, suspects }: { state: State; suspects: Suspect[] }): VNode {
  const { serving, retired } = state;
  const chip = (copy: number): VNode => {
    if (copy === retired) return <li class="retired-copy">copy {copy}: retired</li>;
    if (suspects.some((suspect) => suspect.copy === copy))
      return <li class="suspected">copy {copy}: suspected</li>;
    // While a fault is open, the search for it may have changed the server.
    if (serving === undefined || (suspects.length > 0 && retired === undefined))
      return <li>copy {copy}</li>;
    if (copy === serving) return <li class="in-force">copy {copy}: serves</li>;
    return <li>copy {copy}: stands by</li>;
  };
  return (
    <ul class="chips" aria-label="Copies">
      {[0, 1].map(chip)}
    </ul>
  );
}

function Suspects({ title, suspects }: { title: string; suspects: Suspect[] }): VNode {
  const isCut = suspects.length > SUSPECTS_SHOWN;
  return (
    <table class="signals">
      <caption>
        {title}
        {isCut && `: the first ${SUSPECTS_SHOWN} of ${suspects.length}`}
      </caption>
      <thead>
        <tr>
          {["Rank", "Signal and fault"].map((heading) => (
            <th scope="col">{heading}</th>
          ))}
        </tr>
      </thead>
      <tbody>
        {suspects.slice(0, SUSPECTS_SHOWN).map((suspect) => (
          <tr>
            <td>{suspect.rank}</td>
            <td>
              <code>{suspect.signal}</code>{" "}
              <span class="quiet" title={suspect.source}>
                ({fileAndLine(suspect.source)})
              </span>
              <div>
                {describeDesignFault(suspect)}
                {suspect.net !== undefined && <span class="quiet"> (net {suspect.net})</span>}
              </div>
            </td>
          </tr>
        ))}
      </tbody>
    </table>
  );
}

function Coverage({ coverage, atSpeed, untested }: State): VNode {
  const models = FAULT_MODELS.filter(([model]) => atSpeed || model !== "slowNets");
  const shares = models.map(([model, words]) => {
    const { faults, detected, untestable } = coverage[model];
    const testable = faults - untestable;
    // Rounded down, so that a gap never reads as 100%.
    const share = Math.floor((1000 * detected) / testable) / 1000;
    return testable > 0 && <li>{`${percent(share)} of ${number(testable)} testable ${words}`}</li>;
  });
  return (
    <div class="coverage">
      <h3>Its patterns cover</h3>
      <ul class="quiet">{shares}</ul>
      {untested.length > 0 && (
        <>
          <h3>Untested</h3>
          <ul class="quiet">
            {untested.map((gap) => (
              <li>{gap}</li>
            ))}
          </ul>
        </>
      )}
    </div>
  );
}
