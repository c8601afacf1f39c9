/** Which way a port's range runs. Its nets' names, such as `a[0]`, do not say. */
import type { Port } from "./netlist.js";

const BIT_OF_VECTOR = /^(.+)\[(-?\d+)\]$/;

export function bitOfVector(net: string): { vector: string; index: number } | undefined {
  const match = BIT_OF_VECTOR.exec(net);
  return match ? { vector: match[1], index: Number(match[2]) } : undefined;
}

/** `ports` must list each vector from its least significant bit, so that `[0:3]` begins with bit 3. */
export function withRanges(ports: readonly Port[]): Port[] {
  const ranges = new Map<string, NonNullable<Port["range"]>>();
  for (const { net } of ports) {
    const bit = bitOfVector(net);
    if (!bit) continue;
    const right = ranges.get(bit.vector)?.right ?? bit.index;
    ranges.set(bit.vector, { left: bit.index, right });
  }
  return ports.map((port) => {
    const bit = bitOfVector(port.net);
    return bit ? { ...port, range: ranges.get(bit.vector) } : port;
  });
}
