// Reads what a bitstream does with its pins, with IceStorm's own database and none of our code.
import { execFileSync } from "node:child_process";
import { readFileSync, realpathSync, writeFileSync } from "node:fs";
import { dirname } from "node:path";
import { tool } from "./debian.js";
import { folderWith } from "./files.js";

/** A clear REN bit turns a pin's pull-up on. The bit may lie in another tile than the pin. */
const PULL_UPS = `
import sys
sys.path.append(sys.argv[1])
import icebox
chip = icebox.iceconfig()
chip.read_file("chip.asc")
for pin, x, y, z in icebox.pinloc_db["1k-tq144"]:
    for entry in chip.ieren_db():
        if entry[:3] == (x, y, z):
            bits = icebox.tileconfig(chip.tile(*entry[3:5]))
            rules = [r for r in chip.tile_db(*entry[3:5]) if r[1:3] == ["IoCtrl", "REN_%d" % entry[5]]]
            if not bits.match(rules[0][0]):
                print(pin)
`;

/** For each of these pins of an HX1K in a TQ144: low, high, float or pull-up. */
export function levelsOf(bitstream: string | Buffer, pins: number[]): Record<number, string> {
  const path = folderWith({
    "chip.bin": typeof bitstream === "string" ? readFileSync(bitstream) : bitstream,
    "pins.pcf": pins.map((pin) => `set_io p${pin} ${pin}\n`).join(""),
  });
  const run = (program: string, ...args: string[]): string =>
    execFileSync(tool(program), args, { cwd: path(), encoding: "utf8", maxBuffer: 2 ** 28 });
  run("iceunpack", "chip.bin", "chip.asc");
  const library = dirname(realpathSync(tool("icebox_vlog")));
  const pulledUp = run("python3", "-c", PULL_UPS, library).split("\n").map(Number);
  const chip = run("icebox_vlog", "-s", "-d", "tq144", "-p", "pins.pcf", "chip.asc");
  const outputs = pins.filter((pin) => new RegExp(`output p${pin}\\b`).test(chip));
  const shown = outputs.map((pin) => `$display("%b", fpga.p${pin});`).join(" ");
  const bench = `module bench; chip fpga (); initial #1 begin ${shown} end endmodule`;
  writeFileSync(path("bench.v"), `${chip}\n${bench}\n`);
  run("iverilog", "-o", "bench", "bench.v");
  const values = run("vvp", "bench").split("\n");

  const levels: Record<number, string> = {};
  for (const pin of pins) {
    const value = outputs.includes(pin) ? values[outputs.indexOf(pin)] : undefined;
    if (value === undefined) levels[pin] = pulledUp.includes(pin) ? "pull-up" : "float";
    else levels[pin] = { 0: "low", 1: "high" }[value] ?? value;
  }
  return levels;
}
