import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";

/** What Yosys makes, for an iCE40, of the unit `name` that wrap wrote into `folder`. */
export function synthesisedCost(folder, name, cores) {
  const script = `read_verilog -defer ${name}_*.v ${cores}/*.v; hierarchy -top ${name}_top; synth_ice40; tee -o stat.txt stat`;
  execFileSync("yosys", ["-q", "-p", script], { cwd: folder });
  const totals = readFileSync(join(folder, "stat.txt"), "utf8").split("design hierarchy").at(-1);
  const count = (prefix) => {
    const lines = [...totals.matchAll(new RegExp(`${prefix}\\w* +(\\d+)`, "g"))];
    return lines.reduce((sum, line) => sum + Number(line[1]), 0);
  };
  return { luts: count("SB_LUT"), flipFlops: count("SB_DFF"), blockRams: count("SB_RAM") };
}
