/**
 * In lockstep a memory is never free for a test. So both copies of the logic read one memory, and
 * a second, which is given the same requests, is there only to be compared with it.
 */
import type { LogicBuilder } from "../../../eda/design/logic-builder.js";
import {
  countReaders,
  HIGH,
  LOW,
  type Memory,
  type Net,
  type ReadPort,
  type WritePort,
} from "../../../eda/design/netlist.js";
import type { Draft } from "./draft.js";
import type { Surroundings } from "./surroundings.js";

function collides(logic: LogicBuilder, read: ReadPort, write: WritePort): Net {
  let any = LOW;
  for (const enable of new Set(write.enables)) any = logic.lut([any, enable], (a, b) => a || b);
  return read.address.reduce(
    (soFar, bit, i) => logic.lut([soFar, bit, write.address[i]], (all, a, b) => all && a === b),
    any,
  );
}

/** 1 while what a port has read is defined: after its first read, and not from a word that was being written. */
function isDefined(draft: Draft, memory: Memory, port: ReadPort): Net {
  const logic = draft.logic("monitor");
  if (!port.clocking) return HIGH;
  let data = HIGH;
  memory.writes.forEach((write, i) => {
    if (port.collisions[i] !== "undefined") return;
    data = logic.lut([data, collides(logic, port, write)], (sound, clash) => sound && !clash);
  });
  return logic.flipFlop({ clock: draft.clock, data, enable: port.enable });
}

export function addCheckedMemories(draft: Draft, surroundings: Surroundings): void {
  const readers = countReaders(draft.source);
  for (const original of draft.domains.ownMemories) {
    // The two must start alike, even where the source does not care how.
    const memory = { ...surroundings.untestedMemory(original), contents: original.contents ?? "" };
    const reads = memory.reads.map((port) => {
      const when = isDefined(draft, memory, port);
      const data = draft.newNets(port.data.length);
      port.data.forEach((first, bit) => {
        if (readers[first] > 0) surroundings.pairs.push({ first, second: data[bit], when });
      });
      return { ...port, data };
    });
    draft.netlist.memories.push(memory, { ...memory, reads });
  }
}
