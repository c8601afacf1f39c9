/** Writes a protected design as Verilog-2005: its module, its memories and its engine, a file each. */
import { readFileSync } from "node:fs";
import { corePath } from "../../../../hal/ice40/toolchain.js";
import {
  type BlackBox,
  type DesignNetlist,
  endpointsOf,
  FLOATING,
  type Net,
  type Port,
} from "../../../eda/design/netlist.js";
import {
  CONTROL_NAMES,
  engineInputsOf,
  isLockstep,
  type ScanDesign,
} from "../../../eda/scan/scan-design.js";
import { plainLogicLines, primitiveLogicLines, registerLines } from "./logic.js";
import { memoryAsBox, memoryModule } from "./memories.js";
import {
  bitOfPort,
  escaped,
  memoryInstance,
  NetNames,
  PREFIX,
  rangeText,
  textOf,
} from "./names.js";

export const ENGINE_INSTANCE = `${PREFIX}engine`;
export const WRITTEN_BY = "Written by fieldbist protect.";

const ENGINE = "fb_scan_engine";
const ENGINE_CORES = [
  ENGINE,
  "fb_scan_sequencer",
  "fb_scan_buffer",
  "fb_control",
  "fb_uart_bridge",
  "fb_uart_rx",
  "fb_uart_tx",
];
/** A netlist keeps the user's ranges and unused pins, and drives a register's bits one by one. */
const STYLE_WARNINGS = [
  "UNUSED",
  "UNDRIVEN",
  "MULTIDRIVEN",
  "UNOPTFLAT",
  "SYNCASYNCNET",
  "LITENDIAN",
  "PINMISSING",
  "SYMRSVDWORD",
  "WIDTH",
];

export function protectedName({ top }: Pick<DesignNetlist, "top">): string {
  return `${top}_protected`;
}

function memoryModuleName({ top }: DesignNetlist, index: number): string {
  return `${top}_${memoryInstance(index)}`;
}

/** The black boxes and memories, by the names of their instances. */
export function instancesOf(netlist: DesignNetlist): Map<string, BlackBox> {
  const instances = new Map(netlist.boxes.map((box) => [box.label.name, box]));
  netlist.memories.forEach((memory, i) => {
    instances.set(memoryInstance(i), memoryAsBox(memory, memoryModuleName(netlist, i)));
  });
  return instances;
}

function instanceLines(
  name: string,
  { type, parameters, pins }: BlackBox,
  names: NetNames,
): string[] {
  const lines: string[] = [];
  const connections = pins.map(({ name: pin, nets }) => {
    const parts = nets.map((net, bit) => {
      if (net !== FLOATING) return names.text(net);
      const unused = escaped(`${name}_${pin}${bit}`);
      lines.push(`wire ${unused};`);
      return unused;
    });
    return `    .${plain(pin)}(${parts.length === 1 ? parts[0] : `{${parts.reverse().join(", ")}}`})`;
  });
  const settings = Object.entries(parameters).map(([key, value]) => `.${plain(key)}(${value})`);
  const overrides = settings.length > 0 ? ` #(${settings.join(", ")})` : "";
  return [
    ...lines,
    `${plain(type)}${overrides} ${escaped(name)} (`,
    connections.join(",\n  ") + ");",
  ];
}

/** For the name of a module or of its pin, which was no keyword where it was declared. */
function plain(name: string): string {
  return /^[A-Za-z_]\w*$/.test(name) ? name : escaped(name);
}

function engineLines(design: ScanDesign, digest: number, names: NetNames): string[] {
  const { engine, netlist } = design;
  const parameters = {
    CLOCKS_PER_BIT: "CLOCKS_PER_BIT",
    IMAGE: "IMAGE",
    DIGEST: `32'h${digest.toString(16).padStart(8, "0")}`,
    CHAINS: design.chains,
    LENGTH: design.length,
    IDLE: Number(design.waitsForIdle),
    LOCKSTEP: Number(isLockstep(design)),
  };
  const pins: Record<string, string> = {
    clk: names.text(engine.clock),
    rx: "fb_rx",
    tx: "fb_tx",
    idle: names.text(engine.idle),
    differs: names.text(engine.differs),
    scan_in: names.word(engine.scanIn),
    scan_out: names.word(engine.scanOut),
    server: names.text(engine.server),
  };
  for (const name of CONTROL_NAMES) pins[name] = names.word(engine.controls[name]);
  const listed = (values: object): string =>
    Object.entries(values)
      .map(([key, value]) => `    .${key}(${value})`)
      .join(",\n  ");
  const busy = isLockstep(design) ? "1'b0" : names.text(engine.controls.busy[0]);
  return [
    `${netlist.top}_${ENGINE} #(`,
    listed(parameters),
    `) ${ENGINE_INSTANCE} (`,
    `${listed(pins)});`,
    `assign fb_busy = ${busy};`,
  ];
}

function portLine({ direction, isSigned, range, name }: Port): string {
  return `    ${direction} wire ${isSigned ? "signed " : ""}${rangeText(range)}${escaped(name)}`;
}

function outputLines({ ports, tristates }: DesignNetlist, names: NetNames): string[] {
  const lines = tristates.map(
    ({ data, enable, output }) =>
      `assign ${names.text(output)} = ${names.text(enable)} ? ${names.text(data)} : 1'bz;`,
  );
  for (const port of ports.filter(({ direction }) => direction !== "input")) {
    port.nets.forEach((net, position) => {
      const pin = textOf(bitOfPort(port, position));
      const value = net === FLOATING ? "1'bz" : names.text(net);
      if (value !== pin) lines.push(`assign ${pin} = ${value};`);
    });
  }
  return lines;
}

function wireLines({ netlist, engine }: ScanDesign, names: NetNames): string[] {
  const nets = new Set<Net>([
    ...Object.values(engine.controls).flat(),
    engine.server,
    ...engine.scanIn,
    ...engineInputsOf(engine),
    ...netlist.gates.flatMap(({ inputs, output }) => [...inputs, output]),
    ...netlist.memories.flatMap(({ reads }) => reads.flatMap(({ data }) => data)),
    ...endpointsOf(netlist),
  ]);
  return [...nets].filter((net) => !names.isDeclared(net)).map((net) => `wire ${names.text(net)};`);
}

function protectedModule(design: ScanDesign, digest: number): string {
  const { netlist } = design;
  const names = new NetNames(netlist);
  const arePrimitives = design.family === "ice40";
  const ports = [
    ...netlist.ports.map(portLine),
    "    input wire fb_rx",
    "    output wire fb_tx",
    "    output wire fb_busy",
  ];
  const body = [
    ...registerLines(names, arePrimitives),
    ...wireLines(design, names),
    ...engineLines(design, digest, names),
    ...[...instancesOf(netlist)].flatMap(([name, box]) => instanceLines(name, box, names)),
    ...(arePrimitives ? primitiveLogicLines(netlist, names) : plainLogicLines(netlist, names)),
    ...outputLines(netlist, names),
  ];
  return [
    `module ${protectedName(netlist)} #(`,
    "    parameter integer CLOCKS_PER_BIT = 12,  // the clock divided by the baud rate; 4 or more",
    "    parameter integer IMAGE = 0  // this build's position among the board file's images",
    ") (",
    ports.join(",\n"),
    ");",
    ...body.map((line) => `  ${line}`),
    "endmodule",
  ].join("\n");
}

function generatedFile(module: string, warnings: readonly string[] = STYLE_WARNINGS): string {
  const lint = (action: string): string[] =>
    warnings.map((warning) => `/* verilator ${action} ${warning} */`);
  const header = `// ${WRITTEN_BY} Change the source and protect it again, and not this file.`;
  return [header, ...lint("lint_off"), module, ...lint("lint_on"), ""].join("\n");
}

/** The engine's modules take the design's name, so that one project can hold several designs. */
export function engineFiles(top: string): Record<string, string> {
  const files: Record<string, string> = {};
  const anyCore = new RegExp(`\\b(${ENGINE_CORES.join("|")})\\b`, "g");
  for (const core of ENGINE_CORES) {
    const text = readFileSync(corePath(core), "utf8").replace(anyCore, (name) => `${top}_${name}`);
    // Verilator takes a function's argument to hide a port of the top module.
    files[`${top}_${core}.v`] = generatedFile(text.trimEnd(), ["VARHIDDEN"]);
  }
  return files;
}

export function engineName(top: string): string {
  return `${top}_${ENGINE}`;
}

/** The design and its memories, by the names of their files. */
export function designFiles(design: ScanDesign, digest: number): Record<string, string> {
  const { netlist } = design;
  const files = { [`${protectedName(netlist)}.v`]: generatedFile(protectedModule(design, digest)) };
  netlist.memories.forEach((memory, i) => {
    const module = memoryModuleName(netlist, i);
    if (!memory.block) files[`${module}.v`] = generatedFile(memoryModule(memory, module));
  });
  return files;
}

export function verilogFiles(design: ScanDesign, digest: number): Record<string, string> {
  return { ...designFiles(design, digest), ...engineFiles(design.netlist.top) };
}
