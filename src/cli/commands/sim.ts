import { SIMULATED_BAUD } from "../../config/board-file.js";
import { integer, oneOf } from "../../config/fields.js";
import { InputError } from "../../config/input-error.js";
import { systemClock } from "../../controller/clock.js";
import { Rig } from "../../scenario/rig.js";
import { readFaults } from "../../scenario/scenario-file.js";
import { WorkloadWatch } from "../../scenario/workload-watch.js";
import { readBoard } from "../../units/registry.js";
import { answerSerial, answerTcp } from "../answer.js";
import { columns, describeFault } from "../describe.js";
import { optionValue } from "../options.js";
import { Exit, onInterrupt, Output } from "../process.js";
import type { SimOptions } from "../sim-rtl.js";

export default async function sim(path: string, options: SimOptions): Promise<Exit> {
  if (options.load !== undefined)
    return (await import("../sim-rtl.js")).loadSimulation(path, options.load, options);
  if (options.rtl) return (await import("../sim-rtl.js")).simulateRtl(path, options);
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
