/** A protected design's suspects and repairs in words, for terminals and the page alike. */
import { designReport, type Suspect } from "../kinds/design/report.js";

const PARTS: Record<Suspect["part"], string> = {
  lut: "LUT",
  carry: "carry logic",
  "flip-flop": "flip-flop",
  memory: "memory",
  engine: "test engine",
};

/** Undefined for a suspect of another kind of unit. */
export function designSuspectIn(value: unknown): Suspect | undefined {
  return designReport.suspect.safeParse(value).data;
}

/** A source without its folders, which are those of the machine where `protect` ran. */
export function fileAndLine(source: string): string {
  return source.slice(Math.max(source.lastIndexOf("/"), source.lastIndexOf("\\")) + 1);
}

/** Such as `flip-flop stuck at 1`, or `memory, address 5, bit 2`. */
export function describeDesignFault(suspect: Suspect): string {
  const { part, value, edge, block, address, bit, copy, x, y, cell } = suspect;
  let fault = PARTS[part];
  if (edge) fault += ` slow to ${edge}`;
  else if (value !== undefined) fault += ` stuck at ${value}`;

  const words = [fault];
  if (block !== undefined) words.push(`block ${block}`);
  if (address !== undefined) words.push(`address ${address}`);
  if (bit !== undefined) words.push(`bit ${bit}`);
  if (copy !== undefined) words.push(`in copy ${copy}`);
  if (cell !== undefined) words.push(`at X${x}/Y${y}/lc${cell}`);
  return words.join(", ");
}

export function describeDesignSuspect(suspect: Suspect): string {
  return `${suspect.signal} (${fileAndLine(suspect.source)}), ${describeDesignFault(suspect)}`;
}

/** Undefined for any other repair, and for a rebuild that avoids cells, which an iCE40 has too. */
export function describeDesignRepair(repair: Record<string, unknown>): string | undefined {
  const { action, serving, cells } = repair;
  if (action === "reload") return "load the same bitstream again, which restarts the design";
  if (action === "copy" && (serving === 0 || serving === 1))
    return `let copy ${serving} serve alone, and retire copy ${1 - serving}`;
  if (action === "rebuild" && Array.isArray(cells) && cells.length === 0)
    return "load a bitstream that is placed afresh";
  return undefined;
}
