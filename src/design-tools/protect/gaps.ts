/** What the self-test does not reach, and how it changes the design's behaviour. Both are told before anything is built. */
import type { Untested } from "../../config/design-file.js";
import { clockingsOf, type DesignNetlist, type Net } from "../../eda/design/netlist.js";
import type { Coverage } from "../../eda/scan/coverage.js";
import { isLockstep, type ScanDesign } from "../../eda/scan/scan-design.js";
import { nameOfNet } from "./insert/domains.js";

function counted(count: number, one: string, many = `${one}s`): string {
  return `${count} ${count === 1 ? one : many}`;
}

function sourceOfNet({ labels }: DesignNetlist, net: Net): string | undefined {
  return net in labels ? labels[net].source : undefined;
}

function otherClocks({ netlist }: ScanDesign): Untested[] {
  const domains = new Map<Net, Net[]>();
  for (const { clock, output } of netlist.flipFlops.filter(({ role }) => role === "untested")) {
    const outputs = domains.get(clock) ?? [];
    outputs.push(output);
    domains.set(clock, outputs);
  }
  return [...domains].map(([clock, outputs]) => ({
    what: `${counted(outputs.length, "flip-flop")} on the clock ${nameOfNet(netlist, clock)}, such as ${nameOfNet(netlist, outputs[0])}`,
    source: sourceOfNet(netlist, outputs[0]),
  }));
}

function untestedMemories(design: ScanDesign): Untested[] {
  const { memories } = design.netlist;
  const untested = new Map<string, Untested>();
  for (const memory of memories.slice(design.memoryTests.length)) {
    const { name, source } = memory.label;
    const isOwn = clockingsOf(memory).every(
      ({ clock, falling }) => clock === design.engine.clock && !falling,
    );
    let reason = isOwn
      ? "whose ports differ in width"
      : "which has a port on another clock or edge";
    if (isOwn && isLockstep(design))
      reason = "which is doubled and compared as it is used, but gets no test of its own";
    untested.set(name, { what: `the memory ${name}, ${reason}`, source });
  }
  return [...untested.values()];
}

export function untestedIn(design: ScanDesign, coverage: Coverage): Untested[] {
  const { gates, boxes, tristates } = design.netlist;
  const countOf = (role: string): number =>
    gates.filter((gate) => gate.role === role && gate.copy !== 1).length;
  const untested = [...otherClocks(design), ...untestedMemories(design)];
  for (const { type, label } of boxes)
    untested.push({ what: `the black box ${label.name}, a ${type}`, source: label.source });
  if (countOf("untested") > 0)
    untested.push({
      what: `${counted(countOf("untested"), "LUT")} that must keep running in a slice`,
    });
  const { faults, detected, untestable } = coverage.lutEntries;
  if (countOf("untested") === 0 && faults > detected + untestable)
    untested.push({
      what: `${counted(faults - detected - untestable, "LUT entry", "LUT entries")} for which no test was found`,
    });
  const drivers = tristates.length > 0 ? ", their tri-state drivers" : "";
  untested.push({
    what: `the pins${drivers}, and the multiplexers that join them to the tested logic`,
  });
  return untested;
}

export function warningsFor(design: ScanDesign): string[] {
  if (isLockstep(design)) return [];
  const { netlist, engine } = design;
  const warnings: string[] = [];
  if (!design.waitsForIdle) {
    warnings.push(
      "A test pauses the design, which stretches its outputs and misses its inputs. " +
        "So the board file tests only in a maintenance window or on request. " +
        "Give --idle a net that says when a pause is harmless, or --lockstep if it never is.",
    );
  }
  for (const { what, source } of otherClocks(design))
    warnings.push(
      `${source ? `${source}: ` : ""}Nothing pauses ${what}. In a slice it sees the rest of the design stand still.`,
    );
  for (const { label, type, pins } of netlist.boxes) {
    const isClocked = pins.some(
      ({ direction, nets }) => direction === "input" && nets.includes(engine.clock),
    );
    if (isClocked)
      warnings.push(
        `${label.source}: Nothing pauses ${label.name}, a ${type}. In a slice its clock runs on while its inputs are held.`,
      );
  }
  return warnings;
}
