/** What a unit's picture is given, and the parts that pictures share. */
import type { ComponentChildren, VNode } from "preact";
import type { z } from "zod";
import type { Fault } from "../../fleet/history.js";
import type { Injection } from "../../messages/session.js";
import type { UnitState } from "../../messages/state.js";
import type { StateOf, UnitReport } from "../../units/report.js";

export type Site = NonNullable<Injection["site"]>;

export interface UnitProps {
  unit: UnitState;
  /** Newest first. */
  faults: Fault[];
  /** Given in the demo alone. */
  inject?: (site?: Site) => void;
}

export interface PictureProps<Report extends UnitReport> extends Pick<
  UnitProps,
  "unit" | "inject"
> {
  state: StateOf<Report>;
  /** Best first: those of the fault that is open, and those of the faults that were repaired. */
  suspects: Record<"open" | "repaired", z.output<Report["suspect"]>[]>;
}

/** Undefined for a state that the kind's report does not describe. */
export type Drawer = (props: UnitProps) => VNode | undefined;

export function drawer<Report extends UnitReport>(
  report: Report,
  Draw: (props: PictureProps<Report>) => VNode,
): Drawer {
  const suspectsOf = (faults: Fault[]): z.output<Report["suspect"]>[] =>
    faults
      .flatMap(({ steps }) => steps.filter(({ type }) => type === "fault.diagnosed").reverse())
      .flatMap(({ suspects }): unknown[] => (Array.isArray(suspects) ? suspects : []))
      .map((suspect) => report.suspect.safeParse(suspect).data)
      .filter(Boolean) as z.output<Report["suspect"]>[];
  return ({ unit, faults, inject }) => {
    const state = report.state.safeParse(unit).data as StateOf<Report> | undefined;
    const open = faults
      .slice(0, unit.fault ? 1 : 0)
      .filter(({ outcome }) => outcome !== "verified");
    const repaired = faults.filter(({ outcome }) => outcome === "verified");
    const suspects = { open: suspectsOf(open), repaired: suspectsOf(repaired) };
    return state && <Draw {...{ unit, state, suspects, inject }} />;
  };
}

interface TargetProps {
  x: number;
  y: number;
  width: number;
  height: number;
  rows: number;
  columns: number;
  inject: UnitProps["inject"];
}

/** Lies over a grid in the demo, and turns a click into a fault at that row and column. */
export function Target({ rows, columns, inject, ...box }: TargetProps): VNode | undefined {
  const along = (share: number, count: number): number =>
    Math.max(0, Math.min(count - 1, Math.floor(share * count)));
  return (
    inject && (
      <rect
        {...box}
        class="target"
        onClick={({ currentTarget, clientX, clientY }) => {
          const { left, top, width, height } = currentTarget.getBoundingClientRect();
          inject({
            row: along((clientY - top) / height, rows),
            column: along((clientX - left) / width, columns),
          });
        }}
      >
        <title>Click to inject a fault here</title>
      </rect>
    )
  );
}

/** An entry of a legend. Its children draw the sample, in a box of 14 by 14. */
export function Key({ text, children }: { text: string; children: ComponentChildren }): VNode {
  return (
    <li>
      <svg viewBox="0 0 14 14" aria-hidden="true">
        {children}
      </svg>
      {text}
    </li>
  );
}

export function box(x: number, y: number, width: number, height = width): string {
  return `M${x} ${y}h${width}v${height}h${-width}z`;
}

export function cross(x: number, y: number, radius: number): string {
  const size = 2 * radius;
  return `M${x - radius} ${y - radius}l${size} ${size}m0 ${-size}l${-size} ${size}`;
}
