import { once } from "node:events";
import { type AddressInfo, createServer } from "node:net";
import {
  defer,
  ignoreElements,
  mergeMap,
  of,
  repeat,
  retry,
  Subscription,
  timer,
  using,
} from "rxjs";
import type { Connection } from "../../../hal/link/link.js";
import { serialLink } from "../../../hal/link/serial.js";
import { socketConnection } from "../../../hal/link/tcp.js";
import type { SimBoard } from "../../../hal/sim/board.js";
import { SIMULATED_BAUD } from "../../config/board-file.js";
import { integer, oneOf } from "../../config/fields.js";
import { InputError } from "../../config/input-error.js";
import { systemClock } from "../../controller/clock.js";
import { Rig } from "../../scenario/rig.js";
import { readFaults } from "../../scenario/scenario-file.js";
import { WorkloadWatch } from "../../scenario/workload-watch.js";
import { readBoard } from "../../units/registry.js";
import { columns, describeFault } from "../describe.js";
import { optionValue } from "../options.js";
import { Exit, type JsonOption, onInterrupt, Output } from "../process.js";

interface SimOptions extends JsonOption {
  serial?: string;
  listen?: string;
  faults?: string;
  image?: string;
}

const REOPEN_MS = 500;

export default async function sim(path: string, options: SimOptions): Promise<Exit> {
  const output = new Output(options);
  const port = optionValue("--listen", integer(0, 65_535), options.listen);
  if ((options.serial === undefined) === (port === undefined)) {
    throw new InputError(
      undefined,
      "A simulated board has exactly one link.",
      "Give --serial PATH or --listen PORT.",
    );
  }
  const file = readBoard(path);
  const { rig, faults } = options.faults
    ? readFaults(options.faults, file)
    : { rig: new Rig(file, 1), faults: [] };
  const image = optionValue(
    "--image",
    oneOf(...(file.images?.list.map(({ name }) => name) ?? [])),
    options.image,
  );
  if (image !== undefined) rig.load(image);
  const baud = file.link.kind === "serial" ? file.link.baud : SIMULATED_BAUD;
  const { address, running } = await (port === undefined
    ? answerSerial(rig.board, options.serial as string, baud)
    : answerTcp(rig.board, port));

  const { scheduler } = systemClock;
  const watch = new WorkloadWatch(rig.workloads);
  running.add(rig.start(scheduler, faults, (fault) => output.say(describeFault(file.id, fault))));
  running.add(watch.start(scheduler));
  await new Promise<void>((resolve) => {
    running.add(onInterrupt(resolve));
    output.say(`Board ${file.id} answers on ${address}.`);
  });
  running.unsubscribe();

  const workloads = watch.summary();
  for (const [unit, { operations, wrong, rightSince }] of Object.entries(workloads)) {
    output.say(
      columns(
        `${file.id}/${unit}`,
        "workload",
        `${wrong} wrong in ${operations}; the last ${rightSince} right`,
      ),
    );
  }
  output.result({ board: file.id, workloads });
  return Exit.done;
}

interface Answering {
  address: string;
  running: Subscription;
}

/** The first open must work. After that the port is opened again whenever it goes away. */
async function answerSerial(board: SimBoard, path: string, baud: number): Promise<Answering> {
  const link = serialLink(path, baud);
  let first: Connection | undefined = await link.open();
  const delay = (): ReturnType<typeof timer> => timer(REOPEN_MS, systemClock.scheduler);
  const running = defer(() => (first ? of(first) : link.open()))
    .pipe(
      mergeMap((connection) => {
        first = undefined;
        board.accept(connection);
        return using(
          () => new Subscription(() => void connection.close()),
          () => connection.bytes$.pipe(ignoreElements()),
        );
      }),
      retry({ delay }),
      repeat({ delay }),
    )
    .subscribe();
  return { address: link.name, running };
}

async function answerTcp(board: SimBoard, port: number): Promise<Answering> {
  let latest: Connection | undefined;
  const server = createServer((socket) => board.accept((latest = socketConnection(socket))));
  try {
    await once(server.listen(port, "127.0.0.1"), "listening");
  } catch (cause) {
    throw new Error(
      `Port ${port} cannot be had (${(cause as NodeJS.ErrnoException).code}). Choose another.`,
      { cause },
    );
  }
  const running = new Subscription(() => {
    server.close();
    void latest?.close();
  });
  return { address: `127.0.0.1:${(server.address() as AddressInfo).port}`, running };
}
