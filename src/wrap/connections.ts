/** What joins the core's `operand` and `result` to the ports and the flip-flops. */
import type { Gate, Netlist } from "../methods/netlist/netlist.js";
import type { VerilogPort } from "./names.js";
import type { WrappedPorts } from "./ports.js";

/** They stand outside both copies, so a test leaves them alone and the twin can take over at any clock. */
export function flipFlops({ inputs, outputs, latches }: Netlist): string[] {
  const count = latches.length;
  if (count === 0) return [];
  const initial = latches
    .map((latch) => latch.initial)
    .reverse()
    .join("");
  return [
    "  // No test reaches these flip-flops.",
    `  reg [${count - 1}:0] state;`,
    `  assign operand[${inputs.length}+:${count}] = state;`,
    "  always @(posedge clk)",
    `    if (rst) state <= ${count}'b${initial};`,
    `    else if (enable && ready) state <= result[${outputs.length}+:${count}];`,
    "",
  ];
}

/** The clock keeps its place among the operand's bits, as the controller counts them, and is 0. */
export function connections(netlist: Netlist, ports: WrappedPorts): string[] {
  const inputBits = bitsOf(ports.input);
  const lines = netlist.inputs.map(
    ({ net }, i) => `  assign operand[${i}] = ${inputBits.get(net) ?? "1'b0"};`,
  );
  const outputBits = bitsOf(ports.output);
  const registers = outputRegisters(netlist);
  netlist.outputs.forEach(({ net }, i) => {
    const bit = outputBits.get(net);
    // A netlist may list an output twice.
    outputBits.delete(net);
    const source = registers ? `state[${registers[i]}]` : `result[${i}]`;
    if (bit) lines.push(`  assign ${bit} = ${source};`);
    if (!bit || registers) lines.push(`  wire unused_result_${i} = result[${i}];`);
  });
  return lines;
}

/**
 * The flip-flop behind each output, if every output is one. Taken straight from there, they cannot
 * glitch. Otherwise all are held by the core, so that they never show parts of two different steps.
 */
export function outputRegisters({ outputs, latches, gates }: Netlist): number[] | undefined {
  const registerOf = new Map(latches.map(({ output }, i) => [output, i]));
  for (const gate of gates.filter(isBuffer)) {
    const register = registerOf.get(gate.inputs[0]);
    if (register !== undefined) registerOf.set(gate.output, register);
  }
  const registers = outputs.map(({ net }) => registerOf.get(net));
  return registers.every((register) => register !== undefined) ? registers : undefined;
}

export function isBuffer({ inputs, cubes, inverted }: Gate): boolean {
  if (inputs.length !== 1) return false;
  return String(cubes) === (inverted ? "0" : "1");
}

function bitsOf(ports: readonly VerilogPort[]): Map<string, string> {
  const bits = new Map<string, string>();
  for (const { identifier, nets } of ports) {
    nets.forEach((net, i) => bits.set(net, nets.length > 1 ? `${identifier}[${i}]` : identifier));
  }
  return bits;
}
