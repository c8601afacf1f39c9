// Gets the last commit in every way, on every Node and npm, and uses it as a newcomer would.
// Arguments choose some of each: npm run test:package -- 24/12 20/10 tarball git
import { rmSync } from "node:fs";
import { fetchPackage, nodePackage, npmPackage } from "../support/other-nodes.mjs";
import { Machine } from "./installing/machine.mjs";
import { WAYS } from "./installing/ways.mjs";
import { row } from "./tools.mjs";

/** Node/npm. npm 12 does not support Node 20. */
const PAIRS = ["20/10", "20/11", "22/10", "22/11", "22/12", "24/10", "24/11", "24/12"];

const words = process.argv.slice(2);
const known = [...PAIRS, ...Object.keys(WAYS)];
if (words.some((word) => !known.includes(word))) throw new Error(`Choose from ${known.join(" ")}.`);

function chosen(all) {
  const named = words.filter((word) => all.includes(word));
  return named.length > 0 ? named : all;
}

async function outcomeOf(way, machine, checkout) {
  try {
    const outcome = await WAYS[way](machine, checkout);
    machine.assertNothingCompiled();
    return outcome ?? "ok";
  } catch (error) {
    console.error(`${way}: ${error.message}`);
    process.exitCode = 1;
    return "FAILED";
  }
}

const ways = chosen(Object.keys(WAYS));
row("Node", "npm", ...ways);
for (const pair of chosen(PAIRS)) {
  const [node, npm] = pair.split("/");
  const tools = [nodePackage(node), npmPackage(npm)];
  tools.forEach(fetchPackage);
  const machine = new Machine(
    tools.map(({ bin }) => bin),
    { npm_config_prefer_offline: "true" },
  );
  const checkout = machine.clone();
  const cells = ["node", "npm"].map((tool) => machine.run(checkout, tool, ["--version"]).trim());
  for (const way of ways) cells.push(await outcomeOf(way, machine, checkout));
  row(...cells);
  rmSync(machine.home, { recursive: true });
}
