// A protected design on an iCE40 that is made of its own bitstreams, and the real host beside it.
// The fault stays in its cell whatever is loaded.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, mkdirSync, rmSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { basename, join } from "node:path";
import { createInterface } from "node:readline";
import { setTimeout as delay } from "node:timers/promises";
import { fileURLToPath } from "node:url";
import { BitstreamModel, output } from "./bitstream-model.mjs";

const MAIN = fileURLToPath(new URL("../../dist/src/cli/main.js", import.meta.url));
/** With the link's default baud rate, this makes 4 clocks a bit. */
const MEGAHERTZ = 4;
const LOADER = `const answer = await fetch(process.argv[1], { method: "POST", body: process.argv[2] });
  console.log(await answer.text());
  process.exitCode = Number(!answer.ok);`;

export class DesignBitstreamBoard {
  /** The files that the host has loaded. */
  loads = [];
  /** Gives a message if a load is to fail, and leave the FPGA blank. */
  refuse = () => undefined;
  /** It takes effect at the next load or power cycle. */
  fault;
  #chip;
  #host;
  #port;
  #server;

  /** `design` is from `publicDesign`. `part` has the `device`, the text of its `pins`, and what `BitstreamModel` needs. */
  constructor(folder, design, part) {
    mkdirSync(folder, { recursive: true });
    this.path = (...names) => join(folder, ...names);
    this.design = design;
    this.part = { ...part, pinsFile: this.path("pins.pcf") };
    writeFileSync(this.part.pinsFile, part.pins);
  }

  /** Protects the design unless that has been done, and builds the bitstream that is in the board's flash. */
  async start() {
    const { files, top } = this.design;
    if (!existsSync(this.path("protected")))
      await this.#fieldbist(
        "protect",
        ...files,
        "--top",
        top,
        "--family",
        "ice40",
        "--out",
        "protected",
      );
    this.#server = createServer((request, response) => this.#onLoad(request, response));
    await once(this.#server.listen(0, "127.0.0.1"), "listening");
    this.flash = (await this.build()).file;

    rmSync(this.path("port"), { force: true });
    this.#port = spawn("socat", ["PTY,link=port,rawer", "STDIO"], { cwd: this.path() });
    this.#port.stdout.on("data", (bytes) => {
      this.heardBytes += bytes.length;
      this.#chip?.stdin.write(bytes);
    });
    while (!existsSync(this.path("port"))) await delay(10);
  }

  /** Runs `ice40 rebuild`, with any further keys of `ice40`. */
  build(ice40 = {}) {
    this.#describe({ ice40 });
    return this.#fieldbist("ice40", "rebuild", this.path("board.yaml"));
  }

  stop() {
    this.#server?.close();
    for (const child of [this.#host, this.#chip, this.#port]) child?.kill("SIGKILL");
  }

  modelOf(file) {
    return BitstreamModel.of(file, this.path("models", basename(file, ".bin")), this.part);
  }

  powerCycle() {
    return this.#load(this.flash);
  }

  /** With `again`, the host has its last journal. Any other keys are the unit's. */
  startHost({ repair = "auto", again = false, ...keys } = {}) {
    if (!again) rmSync(this.path("state"), { recursive: true, force: true });
    this.#describe(keys, repair);
    const host = {
      host: "h",
      state: "state",
      broker: { port: 0 },
      http: false,
      boards: ["board.yaml"],
    };
    writeFileSync(this.path("host.yaml"), JSON.stringify(host));
    this.heardBytes = 0;
    this.events = [];
    this.printed = [];
    const args = [MAIN, "run", "host.yaml", "--log", "json"];
    this.#host = spawn(process.execPath, args, { cwd: this.path() });
    for (const input of [this.#host.stdout, this.#host.stderr]) {
      createInterface({ input }).on("line", (line) => {
        this.printed.push(line);
        const event = line.startsWith("{") ? JSON.parse(line).event : undefined;
        if (event) this.events.push(event);
      });
    }
  }

  async stopHost() {
    if (this.#host?.kill("SIGKILL")) await once(this.#host, "exit");
  }

  /** Gives what `condition` gives, or undefined if the time runs out. */
  async until(condition, seconds) {
    const untilMs = performance.now() + 1000 * seconds;
    while (!condition() && performance.now() < untilMs) {
      if (this.#host.exitCode !== null) throw new Error(this.printed.join("\n"));
      await delay(20);
    }
    return condition();
  }

  /** The first event of one of these types. */
  event(...types) {
    return this.events.find(({ type }) => types.includes(type));
  }

  async #fieldbist(...args) {
    return JSON.parse(await output(this.path(), process.execPath, MAIN, ...args, "--json"));
  }

  #describe({ ice40, ...keys }, repair) {
    const { device } = this.part;
    const url = `http://127.0.0.1:${this.#server.address().port}/`;
    const command = [process.execPath, "--input-type=module", "-e", LOADER, url, "{image}"];
    const unit = {
      kind: "design",
      netlist: `protected/${this.design.top}_protected.json`,
      // A load includes Verilator's build of the new bitstream.
      loader: { command, deadline: "20m" },
      ice40: {
        device,
        package: this.part.package,
        pins: "pins.pcf",
        megahertz: MEGAHERTZ,
        images: "images",
        ...ice40,
      },
      ...keys,
    };
    const board = { id: "b", link: { bridge: "port" }, repair, units: { design: unit } };
    writeFileSync(this.path("board.yaml"), JSON.stringify(board));
  }

  async #onLoad(request, response) {
    const file = Buffer.concat(await request.toArray()).toString();
    const refusal = this.refuse(file);
    this.loads.push(file);
    await this.#load(refusal ? undefined : file);
    response.writeHead(refusal ? 500 : 200).end(refusal);
  }

  async #load(file) {
    const model = file && (await this.modelOf(file));
    this.#chip?.kill("SIGKILL");
    this.running = file;
    const chip = model?.serve(this.fault);
    this.#chip = chip;
    // Bytes that are on their way to a chip that has gone are lost.
    chip?.stdin.on("error", () => undefined);
    chip?.stdout.on("data", (bytes) => chip === this.#chip && this.#port.stdin.write(bytes));
  }
}
