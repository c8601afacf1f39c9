// What a newcomer does with the package. Each function throws if it does not work.
import assert from "node:assert/strict";
import { cpSync, existsSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { DEMO_FLAGS, root } from "./machine.mjs";

const TYPED = `import { type BoardEvent, simulate } from "fieldbist";
const board = await simulate("node_modules/fieldbist/boards/core-k.yaml");
board.inject({ unit: "cpu0", kind: "stuck-at", net: "sum[3]", value: 1 });
const event: BoardEvent = await board.until("fault.diagnosed");
console.log(event.type);
board.close();
`;

const COUNTER = `module counter(input clk, input enable, output reg [1:0] count = 0);
  always @(posedge clk) if (enable) count <= count + 1;
endmodule
`;

/** The demo's rack has rails and sensors, so this needs johnny-five too. */
export async function demoRepairs(machine, cwd, command, args) {
  let url;
  await machine.watch(cwd, command, [...args, ...DEMO_FLAGS], async (line) => {
    url ??= /http:\/\/\S+/.exec(line)?.[0];
    if (!line.includes("repair.verified")) return false;
    const page = await (await fetch(url)).text();
    const script = /src="([^"]+\.js)"/.exec(page)[1];
    assert.equal((await fetch(new URL(script, url))).status, 200);
    return true;
  });
}

export function readsReleasedJournal(machine, command) {
  const copy = machine.newFolder();
  cpSync(join(root, "test/fixtures/formats-1"), copy, { recursive: true });
  const history = JSON.parse(machine.run(copy, command, ["history", "host.yaml", "--json"]));
  assert.equal(history.filter(({ type }) => type === "repair.verified").length, 8);
}

export function isComplete(modules) {
  const expected = [
    "dist/src/cli/main.js",
    "firmware-protocol/fieldbist.proto",
    "firmware-protocol/agent/Makefile",
    "firmware-protocol/rtl/cores/fb_logic.v",
    "cores/rv32.v",
  ];
  for (const path of expected) assert.ok(existsSync(join(modules, "fieldbist", path)), path);
  const serialports = readdirSync(modules, { recursive: true })
    .filter((path) => /(^|\/)serialport\/package\.json$/.test(path))
    .map((path) => parseInt(JSON.parse(readFileSync(join(modules, path), "utf8")).version));
  assert.deepEqual(serialports, [13]);
}

export function libraryRuns(machine, project) {
  writeFileSync(join(project, "typed.mts"), TYPED);
  const tsc = join(root, "node_modules/.bin/tsc");
  machine.run(project, tsc, [
    "--strict",
    "--module",
    "nodenext",
    "--lib",
    "es2023,dom",
    "typed.mts",
  ]);
  assert.equal(machine.run(project, "node", ["typed.mjs"]), "fault.diagnosed\n");
}

export function protectsWithBuiltinYosys(machine, command) {
  const project = machine.newFolder();
  writeFileSync(join(project, "counter.v"), COUNTER);
  const args = ["protect", "counter.v", "--top", "counter", "--out", "board", "--json"];
  const result = machine.run(project, "env", ["FIELDBIST_YOSYS=builtin", command, ...args]);
  assert.equal(JSON.parse(result).module, "counter_protected");
}
