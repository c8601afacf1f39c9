/**
 * A program that runs `@yowasp/yosys` in the current folder, with Yosys's own arguments.
 * With `--data PATH` it prints one of Yosys's data files instead.
 *
 * The package's own runner is not used: its file system copies the whole of a file at each write,
 * so the time to write a netlist grows with the square of its size. Node's WASI writes real files.
 * This relies on the package's layout, which is why package.json pins its exact version.
 */
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { setFlagsFromString } from "node:v8";
import { WASI } from "node:wasi";

type DataFile = string | Uint8Array | URL;
interface DataFolder {
  [name: string]: DataFolder | DataFile;
}
interface Resources {
  modules: Record<string, URL>;
  filesystem: { share: DataFolder };
}
/** The compiler's libraries for Node do not declare WebAssembly. */
declare const WebAssembly: {
  Module: new (bytes: Uint8Array) => object;
  Instance: new (module: object, imports: object) => object;
};

function listFiles(folder: DataFolder, prefix: string, files: Map<string, DataFile>): void {
  for (const [name, entry] of Object.entries(folder)) {
    const isFile = typeof entry === "string" || entry instanceof Uint8Array || entry instanceof URL;
    if (isFile) files.set(prefix + name, entry);
    else listFiles(entry, `${prefix}${name}/`, files);
  }
}

function contentOf(file: DataFile): string | Uint8Array {
  return file instanceof URL ? readFileSync(file) : file;
}

function runYosys(args: string[], program: URL, dataFiles: Map<string, DataFile>): number {
  for (const [path, file] of dataFiles) {
    mkdirSync(join("share", path, ".."), { recursive: true });
    writeFileSync(join("share", path), contentOf(file));
  }
  mkdirSync("tmp", { recursive: true });
  // V8's fast calls do not allow the garbage collection that Node's WASI functions can start.
  setFlagsFromString("--no-turbo-fast-api-calls");
  // By default V8 optimises so much of Yosys that a small job spends most of its time on that.
  setFlagsFromString("--wasm-tiering-budget=1000000000");
  const wasi = new WASI({
    version: "preview1",
    args: ["yosys", ...args],
    preopens: { "/": process.cwd() },
    returnOnExit: true,
  });
  const module = new WebAssembly.Module(readFileSync(program));
  return wasi.start(new WebAssembly.Instance(module, wasi.getImportObject()));
}

const resourcesUrl = new URL("resources-yosys.js", import.meta.resolve("@yowasp/yosys"));
const resources = (await import(resourcesUrl.href)) as Resources;
const dataFiles = new Map<string, DataFile>();
listFiles(resources.filesystem.share, "", dataFiles);

const args = process.argv.slice(2);
if (args[0] === "--data") {
  const file = dataFiles.get(args[1]);
  if (file === undefined) process.exitCode = 1;
  else process.stdout.write(contentOf(file));
} else {
  process.exitCode = runYosys(args, resources.modules["yosys.core.wasm"], dataFiles);
}
