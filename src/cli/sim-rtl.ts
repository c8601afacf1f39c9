/** `sim --rtl`: a board that is the user's protected Verilog, under Verilator. */
import { lstatSync, rmSync } from "node:fs";
import { resolve } from "node:path";
import { firstValueFrom, fromEvent, race, Subscription } from "rxjs";
import { BridgeAgent } from "../../hal/agents/bridge/agent.js";
import { bytesPerSecondAt } from "../../hal/link/link.js";
import type { SimFpga } from "../../hal/sim/design/fpga.js";
import { acceptLoads, askForLoad } from "../../hal/sim/design/programming-port.js";
import { openTerminal } from "../../hal/sim/design/terminal.js";
import { DEFAULT_BRIDGE_BAUD, SIMULATED_BAUD } from "../config/board-file.js";
import { integer, oneOf } from "../config/fields.js";
import { InputError } from "../config/input-error.js";
import { systemClock } from "../controller/clock.js";
import { type RtlFault, RtlRig, scheduleFaults } from "../kinds/design/testbench/rig.js";
import { readFaultEntries } from "../scenario/scenario-file.js";
import { type Board, readBoard } from "../units/registry.js";
import { type Answerer, type Answering, answerSerial, answerTcp } from "./answer.js";
import { buildRig } from "./build-rtl.js";
import { columns, describeFault } from "./describe.js";
import { optionValue } from "./options.js";
import { Exit, type JsonOption, onInterrupt, Output } from "./process.js";
import { bridgeBoardOf } from "./workshop.js";

export interface SimOptions extends JsonOption {
  serial?: string;
  listen?: string;
  faults?: string;
  image?: string;
  rtl?: boolean;
  load?: string;
}

type Port =
  | { kind: "tcp"; port: number }
  | { kind: "serial"; path: string }
  | { kind: "terminal"; path: string };

const ONE_LINK = "Give --serial PATH or --listen PORT.";

function portOf({ link, section }: Board, { serial, listen }: SimOptions): Port {
  const port = optionValue("--listen", integer(0, 65_535), listen);
  if (serial !== undefined && port !== undefined)
    throw new InputError(undefined, "A simulated board has exactly one link.", ONE_LINK);
  if (port !== undefined) return { kind: "tcp", port };
  if (serial !== undefined) return { kind: "serial", path: serial };
  if (link.kind !== "bridge")
    throw section.at("link").error("This link names no bridge to make a port for.", ONE_LINK);
  // Under /dev, even a symbolic link is a real board's.
  const isDevice = /^\/dev\/(?!shm\/)/.test(resolve(link.path));
  if (isDevice || lstatSync(link.path, { throwIfNoEntry: false })?.isSymbolicLink() === false) {
    const remedy = "Name a new file here, or give --serial PATH or --listen PORT.";
    throw section.at("link").error(`A simulated port will not replace ${link.path}.`, remedy);
  }
  return { kind: "terminal", path: link.path };
}

/** The wire protocol, from an agent in this process. */
function agentOf(board: Board, fpga: SimFpga): Answerer {
  return new BridgeAgent(fpga.connect(), {
    board: bridgeBoardOf(board),
    bytesPerSecond: bytesPerSecondAt(DEFAULT_BRIDGE_BAUD),
    scheduler: systemClock.scheduler,
  });
}

async function answer(board: Board, rig: RtlRig, fpga: SimFpga, port: Port): Promise<Answering> {
  const { link } = board;
  if (port.kind === "tcp") return answerTcp(agentOf(board, fpga), port.port);
  if (port.kind === "serial") {
    const baud = link.kind === "serial" || link.kind === "bridge" ? link.baud : SIMULATED_BAUD;
    return answerSerial(link.kind === "bridge" ? fpga : agentOf(board, fpga), port.path, baud);
  }
  rmSync(port.path, { force: true });
  fpga.accept(await openTerminal(rig.programs.get(0) as string, port.path));
  // The FPGA closes its own connection as it stops.
  return { address: `serial port ${port.path}`, running: new Subscription() };
}

function firstImageOf({ images }: Board, options: SimOptions): number {
  const names = images?.list.map(({ name }) => name) ?? [];
  const name = optionValue("--image", oneOf(...names), options.image);
  return name === undefined ? 0 : names.indexOf(name);
}

export async function simulateRtl(path: string, options: SimOptions): Promise<Exit> {
  const output = new Output(options);
  const board = readBoard(path);
  const rig = new RtlRig(board);
  const port = portOf(board, options);
  const image = firstImageOf(board, options);
  const entries = options.faults ? readFaultEntries(options.faults).entries : [];
  const faults = entries.map((entry) => rig.readFault(entry));

  const interruption = new AbortController();
  const running = new Subscription(onInterrupt(() => interruption.abort()));
  let fpga: SimFpga | undefined;
  const load = (loaded: number): void => {
    if (!rig.programs.has(loaded)) return;
    fpga?.load(loaded);
    output.say(columns(board.id, "(loaded)", board.images?.list[loaded].name ?? ""));
  };
  const sayFault = (fault: RtlFault): void => output.say(describeFault(board.id, fault));
  try {
    if (!(await buildRig(rig))) return Exit.done;
    fpga = rig.powerOn(image, "paced");
    const ending = firstValueFrom(race(fpga.failure$, fromEvent(interruption.signal, "abort")));
    await fpga.settled();
    const answering = await answer(board, rig, fpga, port);
    running.add(answering.running);
    running.add(await acceptLoads(path, load));
    running.add(scheduleFaults(fpga, faults, systemClock.scheduler, sayFault));
    if (fpga.isRunning) output.say(`Board ${board.id} answers on ${answering.address}.`);
    const cause = await ending;
    if (cause instanceof Error) throw cause;
  } finally {
    await fpga?.stop();
    running.unsubscribe();
  }
  output.result({ board: board.id, workloads: {} });
  return Exit.done;
}

/** `sim --load`. Among a board's `images`, the file says which one is meant. */
export async function loadSimulation(
  path: string,
  file: string,
  options: SimOptions,
): Promise<Exit> {
  const { id, images } = readBoard(path);
  const files = images?.list.map((image) => resolve(image.file));
  const image = files?.indexOf(resolve(file)) ?? 0;
  if (image < 0) {
    const problem = `--load: ${file} is none of the images of ${path}.`;
    throw new InputError(undefined, problem, `Give one of ${files?.join(", ")}.`);
  }
  if (!(await askForLoad(path, image)))
    throw new Error(`No simulation of ${path} is running. Start one with fieldbist sim --rtl.`);
  const output = new Output(options);
  output.say(`Board ${id} is loaded.`);
  output.result({ board: id, loaded: file });
  return Exit.done;
}
