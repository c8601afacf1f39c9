/**
 * Random designs go through each writer of Yosys and ABC. ABC then proves that what we read is the
 * design that was written, from its first state on. FIELDBIST_FULL=1 tries every writer on more seeds.
 */
import { execFileSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { expect, test } from "@jest/globals";
import { withNetlistFile } from "../../src/config/netlist-file.js";
import { NO_RTL_SETTINGS } from "../../src/config/rtl-settings.js";
import { tool } from "../support/debian.js";
import { folderWith, range } from "../support/files.js";
import {
  ABC_WRITERS,
  AIG_WRITERS,
  FLOWS,
  LIBRARIES,
  YOSYS_WRITERS,
} from "../support/netlist-writers.js";
import { randomDesign } from "../support/random-designs.js";
import { sized } from "../support/sizes.js";

const FLOW_NAMES = Object.keys(FLOWS);
const FIRST_SEED = Number(process.env.FIELDBIST_SEED ?? 1);
const SEEDS = range(sized(1, 4) * FLOW_NAMES.length).map((i) => FIRST_SEED + i);
/** A quick run gives each seed one writer in so many, and so each writer at least one seed. */
const STRIDE = sized(FLOW_NAMES.length - 1, 1);

/** Yosys's own meaning of the design: plain gates, and flip-flops that start at 0 unless it says 1. */
const TO_AIG = `delete =A:blackbox =A:whitebox; read_verilog -defer +/ice40/cells_sim.v
  hierarchy -top top; proc; flatten; async2sync; techmap; dffunmap; aigmap
  setundef -zero -undriven -init; opt_clean -purge`;

const yosys = (path, script) =>
  execFileSync(tool("yosys"), ["-q", "-p", script], { cwd: path(), stdio: "pipe" });
const abc = (path, script) =>
  execFileSync(tool("berkeley-abc"), ["-q", script], { cwd: path(), encoding: "utf8" });

/** Has the tools write their files, each with the name of the BLIF file that it must be equivalent to. */
function writeFiles(path, seed, flow, isSequential) {
  const cases = [];
  const commandsOf = (writers, toolName, reference) =>
    writers
      .filter(
        (writer, i) =>
          (i + seed) % STRIDE === 0 || (writer.isCombinational && seed < FIRST_SEED + 2),
      )
      .filter(
        (writer) =>
          Boolean(writer.losesInit) === (reference === "from-zero.blif") &&
          !(writer.isCombinational && isSequential),
      )
      .map(({ command, extension, settings }) => {
        const file = `${cases.length}.${extension}`;
        cases.push({ name: `${toolName} ${command} ${file}`, file, reference, settings });
        return `${command} ${file}`;
      });
  yosys(
    path,
    [
      `read_verilog design.v; ${FLOWS[flow]}; design -save done`,
      ...commandsOf(YOSYS_WRITERS, "yosys", "reference.blif"),
      `${TO_AIG}; write_blif reference.blif`,
      // AIGER counts the bits of every vector from 0.
      "splitnets -ports; write_blif bits.blif",
      ...commandsOf(AIG_WRITERS, "yosys aigmap;", "bits.blif"),
      "design -load done; setattr -unset init",
      ...commandsOf(YOSYS_WRITERS, "yosys", "from-zero.blif"),
      `${TO_AIG}; write_blif from-zero.blif`,
    ].join("\n"),
  );
  abc(
    path,
    [
      "read_genlib cells.genlib",
      ...commandsOf(ABC_WRITERS, "abc", "reference.blif").map(
        (command) => `read reference.blif; ${command}`,
      ),
      ...commandsOf(ABC_WRITERS, "abc", "from-zero.blif").map(
        (command) => `read from-zero.blif; ${command}`,
      ),
    ].join("; "),
  );
  return cases.filter(({ file }) => !isBeyondAbc(file, readFileSync(path(file), "latin1")));
}

/** ABC ends a constant LUT's inputs with a comma, and it writes a # in a name into BLIF as it is. */
function isBeyondAbc(file, text) {
  return file.endsWith(".aig") ? /^[ilo]\d+ .*#/m.test(text) : /1'b0, \}/.test(text);
}

/** Where a format is refused with a command that converts it, that command must work. */
function readAsAUserWould(path, { file, settings }) {
  const paths = {
    ...NO_RTL_SETTINGS,
    sources: (settings?.sources ?? []).map(path),
    liberty: settings?.liberty && path(settings.liberty),
    top: settings?.sources && "top",
  };
  const read = (name) =>
    withNetlistFile(path(name), undefined, (netlist) => netlist, { settings: paths });
  try {
    return read(file);
  } catch (error) {
    const conversion = /Convert it, as in: (\S+) (-\w) "(.*)"$/.exec(error.message);
    if (!conversion) throw error;
    const [, program, flag, script] = conversion;
    const ofThisFile = script.replaceAll("design.", `${file.split(".")[0]}.`);
    execFileSync(tool(program), [flag, ofThisFile], { cwd: path() });
    return read(file.replace(/\..*/, ".blif"));
  }
}

/** The name that the reference gives a port. BLIF lacks some characters, and a lone bit's index. */
function spellingIn(ports, net) {
  const plain = (name) => name.replace(/[#=<>]/g, "?").replaceAll("\\", "");
  const named = (name) => ports.find((port) => plain(port) === plain(name));
  return named(net) ?? named(net.replace(/\[-?\d+\]$/, "")) ?? net;
}

/** Ports keep their names, by which ABC pairs them. Other nets are numbered. */
function blifOf({ inputs, outputs, latches, gates }, referencePorts) {
  const spelling = (net) => spellingIn(referencePorts, net);
  const numbers = new Map();
  const id = (net) => numbers.get(net) ?? numbers.set(net, `net${numbers.size}`).get(net);
  const clocks = new Set(latches.map(({ clock }) => clock?.net));
  // ABC adds an input for the clock where a format needs one.
  const given = inputs.filter(({ net }) => !clocks.has(net) || referencePorts.includes(net));
  const lines = [
    ".model read",
    `.inputs ${given.map(({ net }) => spelling(net)).join(" ")}`,
    `.outputs ${outputs.map(({ net }) => spelling(net)).join(" ")}`,
  ];
  for (const { net } of given) lines.push(`.names ${spelling(net)} ${id(net)}`, "1 1");
  for (const { net } of outputs) lines.push(`.names ${id(net)} ${spelling(net)}`, "1 1");
  for (const { input, output, initial } of latches)
    lines.push(`.latch ${id(input)} ${id(output)} ${initial}`);
  for (const { output, inputs: pins, cubes, inverted } of gates) {
    const rows = cubes === "parity" ? oddRows(pins.length) : cubes;
    lines.push(
      `.names ${rows.length > 0 ? pins.map(id).join(" ") : ""} ${id(output)}_on`,
      ...rows.map((row) => `${row} 1`),
    );
    lines.push(`.names ${id(output)}_on ${id(output)}`, inverted ? "0 1" : "1 1");
  }
  return `${lines.join("\n")}\n.end\n`;
}

function oddRows(width) {
  const rows = range(2 ** width).map((value) => value.toString(2).padStart(width, "0"));
  return rows.filter((row) => row.replaceAll("0", "").length % 2 === 1);
}

function verdictOn(path, netlist, reference) {
  const referenceText = readFileSync(path(reference), "utf8");
  const ports = /^\.inputs (.*)\n\.outputs (.*)/m.exec(referenceText).slice(1).join(" ").split(" ");
  writeFileSync(path("read.blif"), blifOf(netlist, ports));
  const hasState = netlist.latches.length > 0 || referenceText.includes(".latch");
  const said = abc(path, `${hasState ? "dsec" : "cec"} ${reference} read.blif`);
  return said.includes("Networks are equivalent") ? "equivalent" : said.slice(-300);
}

/** Yosys 0.23 misnumbers the bits of a register such as `[0:3]` in Verilog. The file's words count. */
function verdictOnFile(path, netlist, { name, file, reference }) {
  const verdict = verdictOn(path, netlist, reference);
  if (verdict === "equivalent" || !name.startsWith("yosys write_verilog")) return verdict;
  const registers = readFileSync(path(file), "utf8").matchAll(/reg \[(-?\d+):(-?\d+)\]/g);
  if (![...registers].some(([, left, right]) => Number(left) < Number(right))) return verdict;
  yosys(path, `read_verilog -sv ${file}; ${TO_AIG}; write_blif as-written.blif`);
  return verdictOn(path, netlist, "as-written.blif");
}

test.each(SEEDS.map((seed) => [seed, FLOW_NAMES[seed % FLOW_NAMES.length]]))(
  "design %d, as %s, is read as it was written",
  (seed, flow) => {
    const { text, isSequential, edge } = randomDesign(seed);
    const path = folderWith({ "design.v": text, ...LIBRARIES });
    const cases = writeFiles(path, seed, flow, isSequential);
    const faults = [];
    for (const each of cases) {
      try {
        const netlist = readAsAUserWould(path, each);
        const verdict = verdictOnFile(path, netlist, each);
        if (verdict !== "equivalent") faults.push(`${each.name}: ${verdict}`);
        // ABC knows of no clocks.
        const clocks = netlist.latches.flatMap(({ clock }) => clock ?? []);
        const wrong = clocks.find((clock) => clock.net !== "clk" || clock.edge !== edge);
        if (wrong && /^yosys (?!.*aiger)/.test(each.name))
          faults.push(`${each.name}: clocked by ${wrong.net}, ${wrong.edge}`);
      } catch (error) {
        faults.push(`${each.name}: ${error.message}`);
      }
    }
    expect(cases.length).toBeGreaterThan(5);
    expect(faults).toEqual([]);
  },
);

test("the judge tells a wrong gate, and a wrong first value, from the design", () => {
  const path = folderWith({
    "design.v":
      "module top(input clk, d, output reg q = 1); always @(posedge clk) q <= q ^ d; endmodule",
  });
  yosys(path, `read_verilog design.v; ${TO_AIG}; write_blif reference.blif`);
  const netlist = withNetlistFile(path("design.v"), undefined, (read) => read);
  const gates = netlist.gates.map((gate) => ({ ...gate, inverted: !gate.inverted }));
  const latches = netlist.latches.map((latch) => ({ ...latch, initial: 0 }));
  expect(verdictOn(path, netlist, "reference.blif")).toBe("equivalent");
  expect(verdictOn(path, { ...netlist, gates }, "reference.blif")).toMatch(/NOT EQUIVALENT/);
  expect(verdictOn(path, { ...netlist, latches }, "reference.blif")).toMatch(/NOT EQUIVALENT/);
});
