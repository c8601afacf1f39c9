/** Verilog names for a netlist's nets and ports. Each has a prefix, so none can be a keyword. */

export class Namer {
  private readonly taken = new Set<string>();

  /** A new identifier each time, as near to `name` as Verilog allows. */
  take(prefix: string, name: string): string {
    // Verilator keeps double underscores for itself.
    const stem = `${prefix}_${
      name
        .slice(0, 100)
        .match(/[A-Za-z0-9]+/g)
        ?.join("_") ?? "net"
    }`;
    let identifier = stem;
    for (let copy = 2; this.taken.has(identifier); copy++) identifier = `${stem}_${copy}`;
    this.taken.add(identifier);
    return identifier;
  }
}

export interface VerilogPort {
  identifier: string;
  /** Net i is the bit with index i, whichever way the range runs. */
  nets: string[];
}

const INDEXED = /^(.*?\D)(?:(0|[1-9]\d*)|\[(0|[1-9]\d*)\])$/;

/** Nets such as `a0, a1` or `a[0], a[1]` become one vector, if they count from 0 with no gap. */
export function portsOf(nets: readonly string[], prefix: string, namer: Namer): VerilogPort[] {
  const families = new Map<string, { stem: string; members: [net: string, index: number][] }>();
  for (const net of new Set(nets)) {
    const [, stem, plain, bracketed] = INDEXED.exec(net) ?? [];
    const key = JSON.stringify(stem === undefined ? [net] : [stem, plain === undefined]);
    const family = families.get(key) ?? { stem, members: [] };
    family.members.push([net, Number(plain ?? bracketed)]);
    families.set(key, family);
  }
  return [...families.values()].flatMap(({ stem, members }) => {
    const sorted = members.toSorted(([, a], [, b]) => a - b);
    return sorted.length > 1 && sorted.every(([, index], i) => index === i)
      ? [{ identifier: namer.take(prefix, stem), nets: sorted.map(([net]) => net) }]
      : members.map(([net]) => ({ identifier: namer.take(prefix, net), nets: [net] }));
  });
}

/** A name from a netlist, made safe to stand in a comment. */
export function inComment(name: string): string {
  return JSON.stringify(name).replace(/[^ -~]/g, "?");
}
