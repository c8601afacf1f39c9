/** Writes each memory as a module that any vendor's tool infers a RAM from, or as the block RAM that it is. */
import { blockRamOf } from "../../../eda/design/block-ram.js";
import {
  type BlackBox,
  type Clocked,
  FLOATING,
  type Memory,
  type Net,
  type Pin,
  type ReadPort,
  type WritePort,
} from "../../../eda/design/netlist.js";
import { range } from "../../../methods/lists.js";
import { escaped } from "./names.js";

/** The memory as an instance. `module` names the module that `memoryModule` writes for it. */
export function memoryAsBox(memory: Memory, module: string): BlackBox {
  const { label, block, reads, writes } = memory;
  if (block) return { label, parameters: block.parameters, ...blockRamOf(memory, FLOATING) };
  const pins: Pin[] = [];
  const input = (name: string, nets: Net[]): void =>
    void pins.push({ name, direction: "input", nets });
  reads.forEach(({ clocking, enable, address, data }, port) => {
    if (clocking) input(`fb_read${port}_clock`, [clocking.clock]);
    if (clocking) input(`fb_read${port}_enable`, [enable]);
    input(`fb_read${port}_address`, address);
    pins.push({ name: `fb_read${port}_data`, direction: "output", nets: data });
  });
  writes.forEach(({ clocking, enables, address, data }, port) => {
    input(`fb_write${port}_clock`, [clocking.clock]);
    input(`fb_write${port}_enable`, enables);
    input(`fb_write${port}_address`, address);
    input(`fb_write${port}_data`, data);
  });
  return { label, type: module, parameters: {}, pins };
}

/** The runs of bits that share an enable, so that a tool can see byte enables for what they are. */
function enableGroupsOf({ enables }: WritePort): { enable: number; bits: string }[] {
  const starts = range(enables.length).filter(
    (bit) => bit === 0 || enables[bit] !== enables[bit - 1],
  );
  return starts.map((first, i) => {
    const last = (starts.at(i + 1) ?? enables.length) - 1;
    return { enable: first, bits: `[${last}:${first}]` };
  });
}

function edgeOf({ falling }: Clocked): string {
  return falling ? "negedge" : "posedge";
}

function readLines(memory: Memory, { clocking, collisions }: ReadPort, port: number): string[] {
  const read = `fb_read${port}`;
  const word = `${escaped(memory.label.name)}[${read}_address]`;
  if (!clocking) return [`always @* ${read}_data = ${word};`];
  const lines = [`always @(${edgeOf(clocking)} ${read}_clock) if (${read}_enable) begin`];
  lines.push(`  ${read}_data <= ${word};`);
  memory.writes.forEach((writePort, i) => {
    if (collisions[i] === "old") return;
    const write = `fb_write${i}`;
    for (const { enable, bits } of enableGroupsOf(writePort)) {
      const collides = `${write}_enable[${enable}] && ${write}_address == ${read}_address`;
      const value = collisions[i] === "new" ? `${write}_data${bits}` : "'bx";
      lines.push(`  if (${collides}) ${read}_data${bits} <= ${value};`);
    }
  });
  return [...lines, "end"];
}

/** Ports on one clock share a block, in which the later one wins. */
function writeLines({ label, writes }: Memory): string[] {
  const blocks = new Map<string, string[]>();
  writes.forEach((port, i) => {
    const write = `fb_write${i}`;
    const key = `${edgeOf(port.clocking)} ${port.clocking.clock}`;
    const lines = blocks.get(key) ?? [`always @(${edgeOf(port.clocking)} ${write}_clock) begin`];
    blocks.set(key, lines);
    for (const { enable, bits } of enableGroupsOf(port)) {
      const target = `${escaped(label.name)}[${write}_address]${bits}`;
      lines.push(`  if (${write}_enable[${enable}]) ${target} <= ${write}_data${bits};`);
    }
  });
  return [...blocks.values()].flatMap((lines) => [...lines, "end"]);
}

/** A ROM is filled out with zeros to the words that a checksum reads, which come in eights. */
function addressRangeOf({ firstAddress, words, writes, reads }: Memory): {
  first: number;
  end: number;
} {
  const end = firstAddress + words;
  if (writes.length > 0 || firstAddress < 0) return { first: firstAddress, end };
  const reachable = 2 ** reads[0].address.length;
  return {
    first: 8 * Math.floor(firstAddress / 8),
    end: Math.min(8 * Math.ceil(end / 8), reachable),
  };
}

function initialLines(memory: Memory): string[] {
  const { label, contents, width, firstAddress, writes } = memory;
  if (contents === undefined && writes.length > 0) return [];
  const { first, end } = addressRangeOf(memory);
  return range(end - first).map((i) => {
    const start = (first + i - firstAddress) * width;
    const digits = range(width).map((bit) => (contents?.[start + bit] === "1" ? "1" : "0"));
    const value = BigInt(`0b${digits.reverse().join("")}`).toString(16);
    return `initial ${escaped(label.name)}[${first + i}] = ${width}'h${value};`;
  });
}

export function memoryModule(memory: Memory, module: string): string {
  const ports = memoryAsBox(memory, module).pins.map(({ name, direction, nets }) => {
    const kind = direction === "output" ? "output reg" : "input wire";
    return `    ${kind} ${name.endsWith("_clock") ? "" : `[${nets.length - 1}:0] `}${name}`;
  });
  const { first, end } = addressRangeOf(memory);
  const body = [
    `reg [${memory.width - 1}:0] ${escaped(memory.label.name)}[${first}:${end - 1}];`,
    ...initialLines(memory),
    ...writeLines(memory),
    ...memory.reads.flatMap((port, i) => readLines(memory, port, i)),
  ];
  return [
    `module ${module} (`,
    ports.join(",\n"),
    ");",
    ...body.map((line) => `  ${line}`),
    "endmodule",
  ].join("\n");
}
