/** What the pictures of logic, state machines and processors share. */
import type { VNode } from "preact";

interface NetSuspect {
  rank: number;
  net?: string;
  signal?: string;
  source?: string;
  gate?: string;
  value?: number;
  edge?: string;
  copy?: string;
}

const SUSPECTS_SHOWN = 4;

export function Suspects({ title, suspects }: { title: string; suspects: NetSuspect[] }): VNode {
  const more = suspects.length - SUSPECTS_SHOWN;
  const hasCopies = suspects.some(({ copy }) => copy);
  return (
    <table>
      <caption>
        {title}
        {more > 0 && `: the first ${SUSPECTS_SHOWN} of ${suspects.length}`}
      </caption>
      <thead>
        <tr>
          {["Rank", "Net", "Fault", ...(hasCopies ? ["Copy"] : [])].map((heading) => (
            <th scope="col">{heading}</th>
          ))}
        </tr>
      </thead>
      <tbody>
        {suspects.slice(0, SUSPECTS_SHOWN).map((suspect) => (
          <tr>
            <td>{suspect.rank}</td>
            <td>
              <Place {...suspect} />
            </td>
            <td>{faultOf(suspect)}</td>
            {hasCopies && <td>{suspect.copy}</td>}
          </tr>
        ))}
      </tbody>
    </table>
  );
}

function Place({ net, gate, signal, source }: NetSuspect): VNode {
  return (
    <>
      {net === undefined ? "unknown" : <code>{net}</code>}
      {gate !== undefined && (
        <>
          {" "}
          into <code>{gate}</code>
        </>
      )}
      {source !== undefined && (
        <div class="quiet">
          {signal !== undefined && signal !== net && (
            <>
              <code>{signal}</code> at{" "}
            </>
          )}
          {source}
        </div>
      )}
    </>
  );
}

function faultOf({ edge, value }: NetSuspect): string {
  if (edge) return `slow to ${edge}`;
  return value === undefined ? "" : `stuck at ${value}`;
}

/** `of` are the faults that may have a test. */
export function Coverage(props: {
  by: string;
  detected: number;
  of: number;
  model: string;
}): VNode {
  const { by, detected, of, model } = props;
  return <p class="quiet">{`${by} expose ${detected} of ${of} ${model} faults.`}</p>;
}
