/** Turns users' names and values into text for Yosys, in which they cannot act as commands. */
import { YosysError } from "./yosys-job.js";

const IDENTIFIER = /^[A-Za-z_][\w$]*$/;
const DECIMAL = /^-?\d[\d_]*(\.\d+)?(e[-+]?\d+)?$/i;
const BASED = /^-?\d*'s?(b[01xz_]+|o[0-7xz_]+|d[\d_]+|h[\da-fxz_]+)$/i;
const C_HEXADECIMAL = /^0x([\da-f_]+)$/i;
const PARENT = "fieldbist_parameters";

function checkIdentifier(name: string, role: string): void {
  if (IDENTIFIER.test(name)) return;
  throw new YosysError(`${JSON.stringify(name)} is not a Verilog name, so it cannot be ${role}.`);
}

function stringLiteral(text: string): string {
  let escaped = "";
  for (const byte of Buffer.from(text)) {
    const character = String.fromCharCode(byte);
    const isPlain = /[\w ./-]/.test(character);
    escaped += isPlain ? character : `\\${byte.toString(8).padStart(3, "0")}`;
  }
  return `"${escaped}"`;
}

/** What is not a number is a string. Double quotes make a string of a number too. */
function parameterLiteral(value: string): string {
  if (DECIMAL.test(value) || BASED.test(value)) return value;
  const hexadecimal = C_HEXADECIMAL.exec(value);
  if (hexadecimal) return `'h${hexadecimal[1]}`;
  if (/^-?\d+'/.test(value)) throw new YosysError(`${value} is not a Verilog number.`);
  const quoted = /^"(.*)"$/s.exec(value);
  return stringLiteral(quoted ? quoted[1] : value);
}

/**
 * Script text that elaborates `top`, or else the module that Yosys takes for the top.
 *
 * `hierarchy -chparam` makes every value unsigned, which changes what `N - 8 < 0` means. So the
 * parameters are given by an instance in a parent module, and the parent is then deleted.
 */
export function hierarchyCommand(
  top: string | undefined,
  parameters: Record<string, string>,
): string {
  const overrides: string[] = [];
  for (const [name, value] of Object.entries(parameters)) {
    checkIdentifier(name, "a parameter");
    overrides.push(`.${name}(${parameterLiteral(value)})`);
  }
  if (top === undefined) {
    if (overrides.length === 0) return "hierarchy -check -auto-top";
    throw new YosysError("Parameters can be set only when the top module is named.");
  }
  checkIdentifier(top, "the top module");
  if (overrides.length === 0) return `hierarchy -check -top ${top}`;
  return [
    "read_verilog <<END",
    `module ${PARENT}; ${top} #(${overrides.join(", ")}) child (); endmodule`,
    "END",
    `hierarchy -check -top ${PARENT}`,
    `setattr -mod -set top 1 ${PARENT}/child %M`,
    `delete ${PARENT}`,
    `rename -top ${top}`,
    `hierarchy -check -top ${top}`,
  ].join("\n");
}

/** Defines go into a Verilog file, because a script has no way to quote them. */
export function definesAsVerilog(defines: Record<string, string>): string {
  let verilog = "";
  for (const [name, value] of Object.entries(defines)) {
    checkIdentifier(name, "defined");
    if (/[\r\n]|\\$/.test(value)) {
      throw new YosysError(`The value of the define ${name} must end on its first line.`);
    }
    verilog += `\`define ${name} ${value}\n`;
  }
  return verilog;
}
