/** Compares nets in every clock outside a slice. */
import { LOW, type Net } from "../../../eda/design/netlist.js";
import { LUT_INPUTS } from "../../../eda/design/truth-table.js";
import type { Draft } from "./draft.js";

/** Two nets that should be equal while `when` is 1. */
export interface Pair {
  first: Net;
  second: Net;
  when: Net;
}

/** Gives a net that is 1 a few clocks after any pair has differed. Each level of the tree is registered. */
export function addComparator(draft: Draft, pairs: readonly Pair[]): Net {
  const logic = draft.logic("monitor");
  const { clock } = draft;
  let level: Net[] = [];
  for (let i = 0; i < pairs.length; i++) {
    const one = pairs[i];
    const other = pairs.at(i + 1)?.when === one.when ? pairs[++i] : one;
    const inputs = [one.first, one.second, other.first, other.second];
    const data = logic.lut(inputs, (a, b, c, d) => a !== b || c !== d);
    const reset = logic.lut([draft.control("hold"), one.when], (held, counts) => held || !counts);
    level.push(logic.flipFlop({ clock, data, reset }));
  }
  while (level.length > 1) {
    const above: Net[] = [];
    for (let i = 0; i < level.length; i += LUT_INPUTS) {
      const data = logic.lut(level.slice(i, i + LUT_INPUTS), (...levels) => levels.includes(true));
      above.push(logic.flipFlop({ clock, data }));
    }
    level = above;
  }
  return level.at(0) ?? LOW;
}
