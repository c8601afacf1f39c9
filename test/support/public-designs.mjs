// Designs that we did not write, from Debian's source packages. scripts/install-system-packages.sh fetches them.
import { existsSync } from "node:fs";
import { join } from "node:path";

const ROOT = process.env.FIELDBIST_DESIGNS ?? "/usr/local/src/fieldbist-designs";
const PICOSOC = "nextpnr/ice40/benchmark";

const DESIGNS = {
  attosoc: {
    folder: "nextpnr/ice40/smoketest/attosoc",
    names: ["attosoc.v", "picorv32.v"],
    top: "attosoc",
  },
  picosoc: {
    folder: PICOSOC,
    names: ["hx8kdemo.v", "spimemio.v", "simpleuart.v", "picosoc.v", "picorv32.v"],
    top: "hx8kdemo",
  },
  simpleuart: { folder: PICOSOC, names: ["simpleuart.v"], top: "simpleuart" },
  rs232demo: { folder: "fpga-icestorm/examples/icestick", names: ["rs232demo.v"], top: "top" },
  grom: {
    folder: "yosys/tests/sat",
    names: ["grom_computer.v", "grom_cpu.v", "alu.v", "ram_memory.v"],
    top: "grom_computer",
  },
};

/** `files` are whole paths, in the order in which they must be read. */
export function publicDesign(name) {
  const { names, top } = DESIGNS[name];
  const folder = join(ROOT, DESIGNS[name].folder);
  if (!existsSync(folder))
    throw new Error(`${folder} is missing. Run scripts/install-system-packages.sh.`);
  return { folder, files: names.map((file) => join(folder, file)), top };
}
