/** What the pictures share: escaping, the document round them, and a chart. */

/** Text that stays text in XML or HTML, and in their attributes. XML cannot hold most control characters, so each gets a stand-in. */
export function escaped(text: string, standIn: string = "?"): string {
  return text
    .replace(/[&<>"']/g, (mark) => `&#${mark.charCodeAt(0)};`)
    .replace(/[\p{Cc}\p{Cs}\ufffe\uffff]/gu, standIn);
}

export function svgDocument(
  width: number,
  height: number,
  style: string,
  parts: readonly string[],
): string {
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${width} ${height}" style="background:#fff">`,
    `<style>${style}</style>`,
    ...parts,
    "</svg>\n",
  ].join("\n");
}

export const COLOURS = ["#1d5bc4", "#d21f2b", "#1a7f4b", "#b86e00", "#7a3fc0", "#00808a", "#666"];

export interface Series {
  name: string;
  points: readonly (readonly [x: number, y: number])[];
  /** Marks each point. */
  dots?: boolean;
}

const [WIDTH, HEIGHT, LEFT, TOP, LEGEND] = [420, 260, 56, 12, 230];

/** Round numbers from 0 to `most` or just past it. */
function ticksTo(most: number): number[] {
  const power = 10 ** Math.floor(Math.log10(most / 5));
  const step = power * ([1, 2, 5].find((factor) => 8 * factor * power >= most) ?? 10);
  return Array.from({ length: Math.ceil(most / step - 1e-9) + 1 }, (_, i) =>
    Number((i * step).toPrecision(6)),
  );
}

/** Both axes start at 0. */
export function lineChart(titles: { x: string; y: string }, series: readonly Series[]): string {
  const [across, up] = [0, 1].map((axis) =>
    ticksTo(
      series.flatMap(({ points }) => points).reduce((most, at) => Math.max(most, at[axis]), 0) || 1,
    ),
  );
  const x = (value: number): string => (LEFT + (WIDTH * value) / Math.max(...across)).toFixed(1);
  const y = (value: number): string => (TOP + HEIGHT * (1 - value / Math.max(...up))).toFixed(1);
  const label = (
    left: string | number,
    top: string | number,
    anchor: string,
    text: string,
  ): string =>
    `<text x="${left}" y="${top}" dy="4" text-anchor="${anchor}">${escaped(text)}</text>`;
  const curves = series.flatMap(({ name, points, dots }, i) => {
    const colour = COLOURS[i % COLOURS.length];
    const path = points.map((at) => `${x(at[0])},${y(at[1])}`).join(" ");
    return [
      `<polyline fill="none" stroke="${colour}" stroke-width="2" points="${path}"/>`,
      ...(dots ? points : []).map(
        (at) =>
          `<circle cx="${x(at[0])}" cy="${y(at[1])}" r="3.5" fill="${colour}"><title>${at.join(", ")}</title></circle>`,
      ),
      `<rect x="${LEFT + WIDTH + 16}" y="${TOP + 18 * i}" width="10" height="10" fill="${colour}"/>`,
      label(LEFT + WIDTH + 30, TOP + 18 * i + 5, "start", name),
    ];
  });
  const grid = [
    ...across.map((tick) => `M${x(tick)} ${TOP}v${HEIGHT}`),
    ...up.map((tick) => `M${LEFT} ${y(tick)}h${WIDTH}`),
  ];
  return svgDocument(LEFT + WIDTH + LEGEND, TOP + HEIGHT + 42, "text{font:11px sans-serif}", [
    `<path stroke="#ddd" d="${grid.join("")}"/>`,
    ...across.map((tick) => label(x(tick), TOP + HEIGHT + 12, "middle", String(tick))),
    ...up.map((tick) => label(LEFT - 6, y(tick), "end", String(tick))),
    label(LEFT + WIDTH / 2, TOP + HEIGHT + 30, "middle", titles.x),
    `<g transform="rotate(-90)">${label(-TOP - HEIGHT / 2, 10, "middle", titles.y)}</g>`,
    ...curves,
  ]);
}
