/** Health has a shape and a word as well as a colour. */
import type { VNode } from "preact";
import type { Standing } from "../fleet/fleet.js";

const CIRCLE = "M8 1.5a6.5 6.5 0 1 0 0 13a6.5 6.5 0 1 0 0-13";

const SHAPES: Record<Standing, string> = {
  failed: "M5.3 1.5h5.4l3.8 3.8v5.4l-3.8 3.8H5.3l-3.8-3.8V5.3zM5.6 5.6l4.8 4.8M10.4 5.6l-4.8 4.8",
  degraded: "M8 1.8l6.7 12H1.3zM8 6.3v3.2M8 11.6v.1",
  stale: `${CIRCLE}M8 4.5V8l2.5 1.5`,
  unknown: "M5 5.5a3 3 0 1 1 4.5 2.6C8.5 8.7 8 9.2 8 10.3M8 13.3v.1",
  repaired: "M2 2h12v12H2zM8 5v6M5 8h6",
  healthy: "M2.5 8.5l3.8 3.8 7.2-8.3",
};

export function Icon({ standing }: { standing: Standing }): VNode {
  return (
    <svg class={`icon ${standing}`} viewBox="0 0 16 16" aria-hidden="true">
      <path d={SHAPES[standing]} />
    </svg>
  );
}

export function Badge({ standing, text = standing }: { standing: Standing; text?: string }): VNode {
  return (
    <span class={`badge ${standing}`}>
      <Icon standing={standing} />
      {text}
    </span>
  );
}
