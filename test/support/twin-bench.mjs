// Runs a protected design beside its source under Verilator, with the engine on a pseudo-terminal.
// The source is the judge: its clock stops whenever fb_busy is 1, and the two must then agree in every clock.
import { execFile, spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";

const BENCH = fileURLToPath(
  new URL("../../firmware-protocol/rtl/bench/bench.cpp", import.meta.url),
);
const ICE40_CELLS = "/usr/share/yosys/ice40/cells_sim.v";

export const verilogIn = (folder) =>
  readdirSync(folder)
    .filter((name) => name.endsWith(".v"))
    .map((name) => join(folder, name));

/** The top module has clk, uart_rx, uart_tx and the parameter CLOCKS_PER_BIT. Gives the program. */
export async function buildBench(folder, top, files) {
  mkdirSync(folder, { recursive: true });
  const usesCells = files.some((file) => /\bSB_LUT4\b/.test(readFileSync(file, "utf8")));
  const flags = [
    ...["--cc", "--exe", "--build", "-Wno-fatal", "-Wno-lint", "-Wno-style", "--no-timing"],
    ...["--x-initial", "0", "--x-assign", "0", "--prefix", "Vtop", "--top-module", top],
    ...["-DNO_ICE40_DEFAULT_ASSIGNMENTS", "-GCLOCKS_PER_BIT=4", "-CFLAGS", "-DCLOCKS_PER_BIT=4"],
    ...["-MAKEFLAGS", "OPT_FAST=-O1 OPT_GLOBAL=-O0", "--Mdir", folder, "-o", "bench"],
  ];
  const sources = [...files, ...(usesCells ? [ICE40_CELLS] : []), BENCH];
  await promisify(execFile)("verilator", [...flags, ...sources], { maxBuffer: 2 ** 28 });
  return join(folder, "bench");
}

/** The bench reports in lines of JSON. `latest()` gives the last, and `lines` has all. */
export async function startBench(program, port, cwd) {
  const child = spawn(program, [port], { cwd, stdio: ["ignore", "pipe", "inherit"] });
  const lines = [];
  let rest = "";
  child.stdout.setEncoding("utf8").on("data", (text) => {
    const whole = (rest + text).split("\n");
    rest = whole.pop();
    for (const line of whole) if (line.startsWith("{")) lines.push(JSON.parse(line));
  });
  while (!existsSync(port) && child.exitCode === null)
    await new Promise((go) => setTimeout(go, 20));
  return {
    lines,
    latest: () => lines.findLast((line) => "clocks" in line),
    /** Waits for a report that is newer than this call. */
    async fresh() {
      const before = this.latest()?.clocks ?? 0;
      while ((this.latest()?.clocks ?? 0) < before + 8192) await once(child.stdout, "data");
      return this.latest();
    },
    stop: () => child.kill(),
  };
}

const escaped = (name) => `\\${name} `;

/** An active-low input starts at 1: a simulator sees no edge at time 0, so a reset there would act only in a netlist. */
function stimulus({ name, nets }, { inputs = {} }) {
  const wire = `in_${name}`;
  const random = `{${Array(Math.ceil(nets.length / 32)).fill("$random")}}`;
  return `reg [${nets.length - 1}:0] ${wire} = ${name.endsWith("_n") ? 1 : 0};\nalways @(posedge clk) ${wire} <= ${inputs[name] ?? random};`;
}

/**
 * `inputs` has Verilog for the inputs that are not to be random, `running` the outputs that
 * another clock drives, `idle` an expression for when a slice may begin, `rx` what the engine hears,
 * and `extra` further Verilog.
 */
export function twinVerilog(ports, top, options = {}) {
  const { clock = "clk", running = [], idle = "1", extra = "", rx = "uart_rx" } = options;
  const inputs = ports.filter(({ name, direction }) => direction === "input" && name !== clock);
  const outputs = ports.filter(({ direction }) => direction !== "input");
  const pins = (side, clockWire, isSource) =>
    ports
      .filter(({ name }) => !(isSource && name === "fb_clk"))
      .map(({ name, direction }) => {
        const wire = direction === "input" ? `in_${name}` : `${side}_${name}`;
        return `.${escaped(name)}(${name === clock ? clockWire : wire})`;
      });
  const all = (side, some) => `{1'b0${some.map(({ name }) => `, ${side}_${name}`).join("")}}`;
  const held = outputs.filter(({ name }) => !running.includes(name));
  const declare = (side) =>
    outputs.map(({ name, nets }) => `tri1 [${nets.length - 1}:0] ${side}_${name};`);
  return `module twin #(parameter CLOCKS_PER_BIT = 4) (input clk, input uart_rx, output uart_tx);
integer clocks = 0, stalled = 0, slices = 0, length = 0, longest = 0, mismatches = 0, moved = 0, notIdle = 0;
wire busy;
reg steps = 1, was_busy = 0;
reg [4095:0] shown;
${[...inputs.map((port) => stimulus(port, options)), ...declare("due"), ...declare("got")].join("\n")}
always @* if (!clk) steps = !busy;
${top} source (${pins("due", "clk && steps", true)});
${top}_protected #(.CLOCKS_PER_BIT(CLOCKS_PER_BIT)) dut (${pins("got", "clk", false)},
  .fb_rx(${rx}), .fb_tx(uart_tx), .fb_busy(busy));
always @(posedge clk) begin
  clocks <= clocks + 1;
  was_busy <= busy;
  shown <= ${all("got", held)};
  length <= busy ? length + 1 : 0;
  if (length > longest) longest <= length;
  if (busy) stalled <= stalled + 1;
  if (busy && !was_busy) slices <= slices + 1;
  if (busy && !was_busy && !(${idle})) notIdle <= notIdle + 1;
  if (busy && was_busy && shown != ${all("got", held)}) moved <= moved + 1;
  if (!busy && ${all("got", outputs)} != ${all("due", outputs)}) mismatches <= mismatches + 1;
  if (clocks % 4096 == 0) begin
    $display("{\\"clocks\\":%0d,\\"stalled\\":%0d,\\"slices\\":%0d,\\"longest\\":%0d,\\"mismatches\\":%0d,\\"moved\\":%0d,\\"notIdle\\":%0d}",
      clocks, stalled, slices, longest, mismatches, moved, notIdle);
    $fflush;
  end
end
${extra}
endmodule
`;
}

/** `folder` is where protect wrote `top`, from `files`. */
export function buildTwin(folder, top, files, options) {
  const stored = JSON.parse(readFileSync(join(folder, `${top}_protected.json`), "utf8"));
  const build = join(folder, "twin");
  mkdirSync(build, { recursive: true });
  writeFileSync(
    join(build, "twin.v"),
    twinVerilog(stored.content.design.netlist.ports, top, options),
  );
  return buildBench(build, "twin", [join(build, "twin.v"), ...files, ...verilogIn(folder)]);
}
