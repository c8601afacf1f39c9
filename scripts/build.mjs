// Generates the protobuf code and compiles the source. With --generate, only the first.
import { spawnSync } from "node:child_process";
import { chmodSync, cpSync, mkdirSync, rmSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

const root = fileURLToPath(new URL("..", import.meta.url));
const generated = "firmware-protocol/codec/generated";

function run(tool, args) {
  // Standard output is kept for the product: `npm start` builds first.
  const options = { cwd: root, stdio: ["ignore", 2, 2] };
  const { status } = spawnSync(process.execPath, [join("node_modules", tool), ...args], options);
  if (status !== 0) process.exit(status ?? 1);
}

mkdirSync(join(root, generated), { recursive: true });
run("protobufjs-cli/bin/pbjs", [
  ...["--target", "static-module", "--wrap", "esm", "--root", "fieldbist", "--dts"],
  ...["create", "verify", "convert", "delimited", "typeurl", "service"].map((x) => `--no-${x}`),
  ...["--out", `${generated}/messages.js`, "firmware-protocol/fieldbist.proto"],
]);

if (!process.argv.includes("--generate")) {
  rmSync(join(root, "dist"), { recursive: true, force: true });
  run("typescript/bin/tsc", []);
  cpSync(join(root, generated, "messages.js"), join(root, "dist", generated, "messages.js"));
  chmodSync(join(root, "dist/src/cli/main.js"), 0o755);
}
