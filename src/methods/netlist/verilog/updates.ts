import { type Bit, choose, netBit } from "./logic.js";

/**
 * What flip-flops take at the next edge. A branch of an `if` holds only what it changes, so that
 * its cost does not grow with the statements before it.
 */
export class Updates {
  readonly changes = new Map<string, Bit>();

  constructor(private readonly outer?: Updates) {}

  /** Takes in the two branches of an `if`. */
  merge(condition: Bit, yes: Updates, no: Updates): void {
    for (const net of new Set([...yes.changes.keys(), ...no.changes.keys()]))
      this.changes.set(net, choose(condition, yes.bitOf(net), no.bitOf(net)));
  }

  private bitOf(net: string): Bit {
    return this.changes.get(net) ?? this.outer?.bitOf(net) ?? netBit(net);
  }
}
