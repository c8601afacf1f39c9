/** What a design's state says of it that no test changes. */
import { isLockstep, type ScanDesign, sliceClocks } from "../../eda/scan/scan-design.js";
import type { StateOf } from "../../units/report.js";
import type { designReport } from "./report.js";
import { digestText } from "./scanner.js";
import type { DesignSpec } from "./spec.js";

type State = StateOf<typeof designReport>;

/** A state is sent often, so it stays small. */
const MAX_MODULES = 16;
const MAX_LISTED = 8;

function pathOf(name: string): string {
  return name.slice(0, Math.max(0, name.lastIndexOf(".")));
}

function modulesOf({ netlist }: ScanDesign): State["modules"] {
  const modules = new Map<string, State["modules"][number]>();
  const moduleAt = (name: string): State["modules"][number] => {
    const module = modules.get(name) ?? { name, flipFlops: 0, memories: [] };
    modules.set(name, module);
    return module;
  };
  for (const { output, role, copy } of netlist.flipFlops) {
    if (role === "design" && copy === 0 && output in netlist.labels)
      moduleAt(pathOf(netlist.labels[output].name)).flipFlops++;
  }
  for (const name of new Set(netlist.memories.map(({ label }) => label.name))) {
    const { memories } = moduleAt(pathOf(name));
    if (memories.length < MAX_LISTED) memories.push(name);
  }
  return [...modules.values()].sort((a, b) => b.flipFlops - a.flipFlops).slice(0, MAX_MODULES);
}

export function overviewOf({ design, digest, coverage, untested }: DesignSpec): State {
  const pausing = design.waitsForIdle ? "when idle" : "at any time";
  const gaps = untested.map(({ what }) => what);
  if (gaps.length > MAX_LISTED)
    gaps.splice(MAX_LISTED, Infinity, `${gaps.length - MAX_LISTED} more, which protect lists`);
  return {
    top: design.netlist.top,
    digest: digestText(digest),
    pauses: isLockstep(design) ? "never" : pausing,
    stallClocks: isLockstep(design) ? 0 : sliceClocks(design),
    coverage,
    untested: gaps,
    modules: modulesOf(design),
  };
}
