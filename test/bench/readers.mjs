// What each reader costs for a large file, and for one of ten times the size.
// Names of files, such as a.pla, choose among them.
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { readersOf } from "../support/readers.mjs";
import { folder, median, row } from "./tools.mjs";

/** Unlike the time on the clock, it does not depend on what else the machine is doing. */
function cpuMsOf(work) {
  const before = process.cpuUsage();
  work();
  const { user, system } = process.cpuUsage(before);
  return (user + system) / 1000;
}

const lines = (count, lineOf) => Array.from({ length: count }, (_, i) => lineOf(i)).join("\n");
const bits = (value) => ((value * 2654435761) % 2 ** 24).toString(2).padStart(24, "0");

/** Netlists in which each entry could be made to look at all those before it. */
const AWKWARD = {
  "enables.v": (n) =>
    `module m(input clk, en, d, output y);\nassign y = q0;\n${lines(n, (i) => `reg q${i};`)}\n` +
    `always @(posedge clk) begin\n${lines(n, (i) => `if (en) q${i} <= d;`)}\nend\nendmodule\n`,
  "on-and-off.pla": (n) =>
    `.i 24\n.o 2\n.type fr\n${lines(n, (i) => `${bits(i)} ${i % 3 ? "10" : "01"}`)}\n.e\n`,
  "many-ports.blif": (n) =>
    `.model m\n.inputs a\n.outputs y\n.subckt inner o=y ${lines(n, (i) => `i${i}=a \\`)}\n\n.end\n` +
    `.model inner\n${lines(n, (i) => `.inputs i${i}`)}\n.outputs o\n.names i0 o\n0 1\n.end\n`,
  "clock-buffers.blif": (n) =>
    `.model m\n.inputs c0 q0\n.outputs q${n}\n` +
    `${lines(n, (i) => `.names c${i} c${i + 1}\n1 1\n.latch q${i} q${i + 1} re c${i + 1} 0`)}\n.end\n`,
};

const readers = await readersOf(new URL("../../dist", import.meta.url).href);
const { read: readNetlist } = readers.find(({ name }) => name === "a.v");
for (const [name, text] of Object.entries(AWKWARD))
  readers.push({ name, usual: 5000, read: readNetlist, text });

const wanted = process.argv.slice(2);
row("file", "entries", "CPU ms", "ms for ten times as many", "ratio");
for (const { name, usual, read, text } of readers) {
  if (!usual || (wanted.length > 0 && !wanted.includes(name))) continue;
  const [small, large] = [usual, 10 * usual].map((size) =>
    median(
      // A netlist is cached by its text, so no two are the same.
      [0, 1, 2].map((more) => {
        writeFileSync(join(folder, name), text(size + more));
        return cpuMsOf(() => read(join(folder, name)));
      }),
    ),
  );
  row(name, usual, small.toFixed(1), large.toFixed(1), (large / small).toFixed(1));
}
