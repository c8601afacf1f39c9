/** What a design's state says of it that no test changes. */
import { isLockstep, type ScanDesign, sliceClocks } from "../../eda/scan/scan-design.js";
import type { StateOf } from "../../units/report.js";
import { type designReport, instanceOf } from "./report.js";
import { digestText } from "./scanner.js";
import type { DesignSpec } from "./spec.js";

type State = StateOf<typeof designReport>;

/** A state is sent often, so it stays small. */
const MAX_MODULES = 16;
const MAX_LISTED = 8;

/** Largest first. */
function modulesOf({ netlist }: ScanDesign): State["modules"] {
  const modules = new Map<string, State["modules"][number]>();
  const moduleAt = (name: string): State["modules"][number] => {
    const module = modules.get(name) ?? { name, flipFlops: 0, memories: [] };
    modules.set(name, module);
    return module;
  };
  for (const { output, role, copy } of netlist.flipFlops) {
    if (role === "design" && copy === 0 && output in netlist.labels)
      moduleAt(instanceOf(netlist.labels[output].name)).flipFlops++;
  }
  for (const name of new Set(netlist.memories.map(({ label }) => label.name))) {
    const { memories } = moduleAt(instanceOf(name));
    if (memories.length < MAX_LISTED) memories.push(name);
  }
  return [...modules.values()].sort((a, b) => b.flipFlops - a.flipFlops);
}

export function overviewOf(spec: DesignSpec): State {
  const { design, digest, coverage, atSpeed, untested } = spec;
  const pausing = design.waitsForIdle ? "when idle" : "at any time";
  const gaps = untested.map(({ what }) => what);
  if (!atSpeed) gaps.unshift("slow edges, since the board file has atSpeed: false");
  if (gaps.length > MAX_LISTED)
    gaps.splice(MAX_LISTED, Infinity, `${gaps.length - MAX_LISTED} more, which protect lists`);
  const modules = modulesOf(design);
  return {
    top: design.netlist.top,
    digest: digestText(digest),
    pauses: isLockstep(design) ? "never" : pausing,
    stallClocks: isLockstep(design) ? 0 : sliceClocks(design),
    coverage,
    atSpeed,
    untested: gaps,
    flipFlops: modules.reduce((sum, { flipFlops }) => sum + flipFlops, 0),
    modules: modules.slice(0, MAX_MODULES),
  };
}
