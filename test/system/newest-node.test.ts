import { existsSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "@jest/globals";
import { root } from "../support/files.js";
import { nodePackage } from "../support/other-nodes.mjs";
import { start } from "../support/processes.js";

test.each(["24", "latest"])(
  "on Node %s the demo repairs a fault and stops cleanly",
  async (version) => {
    const node = join(nodePackage(version).bin, "node");
    if (!existsSync(node)) throw new Error(`Run: node scripts/install-node.mjs ${version}`);
    const { stdout } = await start(node, ["--print", "parseInt(process.versions.node)"]).ended;
    expect(Number(stdout)).toBeGreaterThanOrEqual(24);

    const command = join(root, "bin/fieldbist.js");
    const demo = start(node, [command, "demo", "--port", "0", "--http-port", "0"]);
    await demo.prints(/repair\.verified/);
    expect(await demo.stop()).toMatchObject({ status: 0, stderr: "" });
  },
);
