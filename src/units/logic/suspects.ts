import type { Ranking } from "../../methods/logic/diagnose.js";
import type { Circuit } from "../../methods/netlist/circuit.js";
import type { Details } from "../unit.js";

export type Copy = "primary" | "twin";

const MAX_SUSPECTS = 128;

/** Candidates by name. Those that the signatures cannot tell apart share a rank. */
export function suspectsOf(circuit: Circuit, copy: Copy, { candidates }: Ranking): Details[] {
  return candidates
    .slice(0, MAX_SUSPECTS)
    .map(({ fault: { net, value, branch }, explained, contradicted }) => ({
      net: circuit.names[net],
      value,
      ...(branch && "gate" in branch
        ? { gate: circuit.names[circuit.inputs + branch.gate], pin: branch.pin }
        : branch),
      copy,
      rank:
        1 +
        candidates.findIndex(
          (each) => each.explained === explained && each.contradicted === contradicted,
        ),
    }));
}
