/** A campaign's report as one page, which needs no other file and runs no script. */
import type { Share } from "../../methods/intervals.js";
import { COLOURS, escaped, lineChart, svgDocument } from "../../methods/svg.js";
import { harmByTestsText, latenciesOf, shareText, type Summary, tableOf } from "./summary.js";
import type { Trial } from "./trial.js";
import { FLAWS } from "./verdict.js";

const STYLE = `body{font:15px/1.5 system-ui,sans-serif;margin:2em auto;max-width:92em;padding:0 1em;color:#1a2029}
table{border-collapse:collapse;font-size:13px}td,th{padding:3px 8px;border-bottom:1px solid #d9dde3;text-align:right;white-space:nowrap}
th{white-space:normal}td:nth-child(-n+2),th:nth-child(-n+2){text-align:left}tr:last-child{font-weight:600}svg{max-width:48em}div{overflow-x:auto}`;

const [LABELS, BAR, ROW] = [230, 420, 22];

/** `misses` are the runs that were saved, by their files. */
export function campaignPage(
  title: string,
  summary: Summary,
  trials: readonly Trial[],
  misses: ReadonlyMap<string, Trial>,
): string {
  const [head, ...rows] = tableOf(summary);
  const cells = (tag: string, row: readonly string[]): string =>
    `<tr>${row.map((cell) => `<${tag}>${escaped(cell)}</${tag}>`).join("")}</tr>`;
  const curves = [...new Set(summary.byKind.map(({ unit }) => unit))].map((name) => {
    const times = latenciesOf(trials.filter(({ unit }) => unit === name));
    const every = Math.ceil(times.length / 200);
    return {
      name,
      points: times
        .map((ms, i) => [ms / 1000, (100 * (i + 1)) / times.length] as const)
        .filter((_, i) => i % every === 0 || i + 1 === times.length),
    };
  });
  const listed = [...misses].map(
    ([file, { unit = "", kind = "no fault", flaws }]) =>
      `<li><code>${escaped(file)}</code>: ${escaped(`${unit} ${kind}. ${flaws.map((flaw) => FLAWS[flaw]).join(" ")}`)}</li>`,
  );
  return `<!doctype html>
<html lang="en"><meta charset="utf-8"><meta name="viewport" content="width=device-width">
<title>${escaped(title)}</title><style>${STYLE}</style>
<h1>${escaped(title)}</h1>
<p>${summary.injected} faults and ${summary.controls} healthy runs, all simulated. Intervals are at 95%.
Runs with a false alarm: ${summary.falseAlarms}, or ${shareText(summary.falseAlarmShare)}. Runs in which a test did harm: ${harmByTestsText(summary)}.</p>
<div><table>${cells("th", head)}${rows.map((row) => cells("td", row)).join("\n")}</table></div>
<h2>Detected and located</h2>
${intervalChart(summary)}
<h2>Time to the first alarm</h2>
${lineChart({ x: "seconds", y: "% of those detected in service" }, curves)}
<h2>Misses</h2>
${listed.length > 0 ? `<p>Replay one with <code>fieldbist scenario</code>.</p><ul>${listed.join("\n")}</ul>` : "<p>None.</p>"}
</html>
`;
}

function intervalChart({ byKind }: Summary): string {
  const [x, height] = [
    (share: number): string => (LABELS + BAR * share).toFixed(1),
    ROW * byKind.length,
  ];
  const mark = ({ of, share, low, high }: Share, y: number, colour: string): string =>
    of === 0
      ? ""
      : `<path d="M${x(low)} ${y}H${x(high)}" stroke="${colour}" stroke-width="2"/><circle cx="${x(share)}" cy="${y}" r="3.5" fill="${colour}"/>`;
  const text = (
    left: string | number,
    y: number,
    anchor: string,
    words: string,
    colour = "#000",
  ): string =>
    `<text x="${left}" y="${y}" dy="4" text-anchor="${anchor}" fill="${colour}">${escaped(words)}</text>`;
  return svgDocument(LABELS + BAR + 80, height + 24, "text{font:11px sans-serif}", [
    ...[0, 0.25, 0.5, 0.75, 1].map(
      (tick) =>
        `<path d="M${x(tick)} 0v${height}" stroke="#ddd"/>${text(x(tick), height + 12, "middle", `${100 * tick}%`)}`,
    ),
    ...["detected", "located"].map((name, i) =>
      text(LABELS + BAR + 16, 8 + 16 * i, "start", name, COLOURS[i]),
    ),
    ...byKind.map(
      ({ unit, kind, shares }, i) =>
        text(LABELS - 8, ROW * i + 11, "end", `${unit}: ${kind}`) +
        mark(shares.detected, ROW * i + 7, COLOURS[0]) +
        mark(shares.located, ROW * i + 15, COLOURS[1]),
    ),
  ]);
}
