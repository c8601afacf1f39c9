/** The Verilog that surrounds a netlist with the self-test cores. */
import { REFERENCE_RUN, type Register } from "../../firmware-protocol/codec/signature-layout.js";
import { goldenSignatures } from "../methods/logic/signature.js";
import { compileCircuit } from "../methods/netlist/circuit.js";
import type { Netlist } from "../methods/netlist/netlist.js";
import { blockModule } from "./block.js";
import { connections, flipFlops } from "./connections.js";
import { type WrappedPorts, wrappedPorts } from "./ports.js";

export interface Wrapping {
  name: string;
  netlist: Netlist;
  register: Register;
  twin: boolean;
  tcamEntries: number;
  /** Top-up patterns that the core holds at once. */
  storedPatterns: number;
}

/** Marks a file as one that may be written again. */
export const HEADER = "// Written by fieldbist wrap. Changes are lost when it runs again.";

/** What `fb_logic` can address. */
export const LIMITS = { inputs: 4096, tcamEntries: 256, storedPatterns: 256 };

type Direction = "input" | "output";
type Signal = [direction: Direction, bits: number, identifier: string, isAscending?: boolean];

const CLOCKING: Signal[] = [
  ["input", 1, "clk"],
  ["input", 1, "rst"],
];
const BUS: Signal[] = [
  ["input", 1, "bus_write"],
  ["input", 21, "bus_address"],
  ["input", 32, "bus_write_data"],
  ["output", 32, "bus_read_data"],
];
const UART: Signal[] = [
  ["input", 1, "uart_rx"],
  ["output", 1, "uart_tx"],
];
const HANDSHAKE: Signal[] = [
  ["input", 1, "enable"],
  ["output", 1, "ready"],
];

/** Each module's text, by its name. Throws a `NetlistError` for a netlist without one plain clock. */
export function wrapNetlist(wrapping: Wrapping): Map<string, string> {
  const { name, netlist } = wrapping;
  const stem = name
    .replace(/[^A-Za-z0-9]+/g, "_")
    .replace(/^(?=\d)/, "u")
    .replace(/_$/, "");
  const [block, tested, top] = ["block", "tested", "top"].map((part) => `${stem}_${part}`);
  const ports = wrappedPorts(netlist);
  const own = (["input", "output"] as const).flatMap((direction) =>
    ports[direction].map(({ identifier, nets }): Signal => [
      direction,
      nets.length,
      identifier,
      ports.ascending.has(nets[0]),
    ]),
  );
  const modules = [
    [block, blockModule(block, compileCircuit(netlist))],
    [tested, testedModule({ block, tested }, wrapping, ports, own)],
    [top, topModule({ tested, top }, own)],
  ];
  return new Map(modules.map(([module, text]) => [module, `${HEADER}\n${text}\n`]));
}

function testedModule(
  { block, tested }: Record<"block" | "tested", string>,
  wrapping: Wrapping,
  ports: WrappedPorts,
  own: Signal[],
): string {
  const { inputs, outputs } = compileCircuit(wrapping.netlist);
  const copy = (which: string): string =>
    `  ${block} ${which} (.operand(${which}_operand), .result(${which}_result));`;
  const datapath = [
    "operand",
    "result",
    "primary_operand",
    "primary_result",
    "twin_operand",
    "twin_result",
  ];
  const common = [...CLOCKING, ...BUS, ...HANDSHAKE];
  return [
    "// The outputs are valid, and any flip-flops move on, in a clock where `enable` and `ready` are both 1.",
    "// They never show the result of a test pattern.",
    opening(tested, "parameter [3:0] SLOT = 4'd0", [...common, ...own]),
    `  wire [${inputs - 1}:0] operand, primary_operand, twin_operand;`,
    `  wire [${outputs.length - 1}:0] result, primary_result, twin_result;`,
    "",
    instance("fb_logic", parametersOf(wrapping), "core", [...identifiersOf(common), ...datapath]),
    "",
    copy("primary"),
    wrapping.twin ? copy("twin") : "  assign twin_result = 0;\n  wire unused_twin = &twin_operand;",
    "",
    ...flipFlops(wrapping.netlist),
    ...connections(wrapping.netlist, ports),
    "endmodule",
  ].join("\n");
}

function parametersOf({
  netlist,
  register,
  twin,
  tcamEntries,
  storedPatterns,
}: Wrapping): Record<string, string | number> {
  const circuit = compileCircuit(netlist);
  const { seed, patterns } = REFERENCE_RUN;
  const [reference] = goldenSignatures(circuit, register, {
    seed,
    intervals: 1,
    patternsPerInterval: patterns,
  });
  return {
    SLOT: "SLOT",
    INPUTS: circuit.inputs,
    OUTPUTS: circuit.outputs.length,
    SIGNATURE_BITS: register.bits,
    POLYNOMIAL: `64'h${register.polynomial.toString(16)}`,
    REFERENCE: `64'h${reference.toString(16)}`,
    TWIN: Number(twin),
    TCAM_ENTRIES: tcamEntries,
    PATTERNS: storedPatterns,
    STATE_BITS: netlist.latches.length,
  };
}

function topModule({ tested, top }: Record<"tested" | "top", string>, own: Signal[]): string {
  return [
    "// The block with a UART bridge of its own, in slot 0. With several units, share one bridge instead.",
    opening(top, "parameter integer CLOCKS_PER_BIT = 12", [
      ...CLOCKING,
      ...UART,
      ...HANDSHAKE,
      ...own,
    ]),
    ...BUS.map(([, bits, identifier]) => `  wire ${rangeOf(bits)}${identifier};`),
    "",
    instance(
      "fb_uart_bridge",
      { CLOCKS_PER_BIT: "CLOCKS_PER_BIT" },
      "bridge",
      identifiersOf([...CLOCKING, ...UART, ...BUS]),
    ),
    "",
    instance(
      tested,
      { SLOT: "4'd0" },
      "unit",
      identifiersOf([...CLOCKING, ...BUS, ...HANDSHAKE, ...own]),
    ),
    "endmodule",
  ].join("\n");
}

function opening(module: string, parameter: string, signals: readonly Signal[]): string {
  const lines = signals.map(
    ([direction, bits, identifier, isAscending]) =>
      `    ${direction.padEnd(6)} wire ${rangeOf(bits, isAscending)}${identifier}`,
  );
  const header = `module ${module} #(\n    ${parameter}\n) (\n${lines.join(",\n")}\n);`;
  const hasAscending = signals.some(([, , , isAscending]) => isAscending);
  if (!hasAscending) return header;
  // The range is the user's choice. Later Verilators keep this name for ASCRANGE.
  return `// verilator lint_off LITENDIAN\n${header}\n// verilator lint_on LITENDIAN`;
}

/** Each port is joined to the signal of its own name. */
function instance(
  module: string,
  parameters: Record<string, string | number>,
  name: string,
  ports: readonly string[],
): string {
  const list = (pairs: [string, string | number][]): string =>
    pairs.map(([key, value]) => `      .${key}(${value})`).join(",\n");
  const joined = list(ports.map((port) => [port, port]));
  return `  ${module} #(\n${list(Object.entries(parameters))}\n  ) ${name} (\n${joined}\n  );`;
}

function identifiersOf(signals: readonly Signal[]): string[] {
  return signals.map(([, , identifier]) => identifier);
}

function rangeOf(bits: number, isAscending = false): string {
  if (bits === 1) return "";
  return isAscending ? `[0:${bits - 1}] ` : `[${bits - 1}:0] `;
}
