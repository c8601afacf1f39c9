// The cost that wrap estimates, beside what Yosys makes of its Verilog on an iCE40.
// Usage: node test/bench/wrap-cost.mjs [NETLIST…]
import { execFileSync } from "node:child_process";
import { basename, dirname, resolve } from "node:path";
import { synthesisedCost } from "../support/synthesised-cost.mjs";
import { inRepository, MAIN, scratch } from "./stage.mjs";

const cwd = dirname(scratch(""));

const given = process.argv.slice(2).map((path) => resolve(path));
const examples = ["adder32.bench", "counter.blif"].map((file) => inRepository(`boards/${file}`));
for (const netlist of given.length > 0 ? given : examples) {
  for (const flags of [[], ["--no-twin"]]) {
    const args = ["wrap", netlist, "--name", "u", "--json", ...flags];
    const { cost, cores } = JSON.parse(
      execFileSync(process.execPath, [MAIN, ...args], { cwd, stdio: "pipe" }),
    );
    const built = synthesisedCost(cwd, "u", cores);
    const pairs = Object.keys(built).map((key) => `${key} ${cost.after[key]} / ${built[key]}`);
    console.log(
      `${[basename(netlist), ...flags].join(" ")}, estimated / built: ${pairs.join(", ")}`,
    );
  }
}
