import { type ClockSpeed, isMet } from "../../../hal/ice40/timing.js";
import type { DesignSpec } from "../../kinds/design/spec.js";
import type { LogicCell } from "../../methods/ice40/devices.js";
import { readBoard } from "../../units/registry.js";
import { shelfOf } from "../ice40-shelf.js";
import { onlyUnit } from "../only-unit.js";
import { Exit, type JsonOption, Output } from "../process.js";

interface Built {
  file: string;
  clocks?: ClockSpeed[];
  notes?: string[];
  avoided: LogicCell[];
  image?: number;
}

async function buildIce40Unit(path: string, unit?: string): Promise<Built> {
  const { spec, shelf } = shelfOf(path, unit);
  const { file, clocks } = await shelf.design(spec.defects);
  const notes = await shelf.warnings();
  return { file: await shelf.folder.pathOf(file), clocks, notes, avoided: spec.defects };
}

async function buildDesignUnit({ builder, ice40, section }: DesignSpec): Promise<Built> {
  if (!builder || !ice40)
    throw section.error(
      "This unit does not say what to build it for.",
      "Give it ice40: { device, package, pins, megahertz, images }.",
    );
  return { ...(await builder.imageAvoiding([])), avoided: ice40.defects };
}

function timingWords(clocks: readonly ClockSpeed[]): string {
  const words = clocks.map((clock) => {
    const { name, megahertz, achieved } = clock;
    return isMet(clock)
      ? `meets ${megahertz} MHz on ${name}`
      : `misses ${megahertz} MHz on ${name}, which reaches ${achieved}`;
  });
  return words.join("; it ") || "is built";
}

export default async function rebuild(
  path: string,
  options: JsonOption & { unit?: string },
): Promise<Exit> {
  const board = readBoard(path);
  const chosen = [...board.units].filter(([name]) => name === (options.unit ?? name));
  const kinds = chosen.map(([, spec]) => spec.kind);
  const isDesign = kinds.includes("design") && !kinds.includes("ice40");
  const {
    file,
    clocks = [],
    notes = [],
    avoided,
    image,
  } = isDesign
    ? await buildDesignUnit(onlyUnit("design", path, board, options.unit).spec)
    : await buildIce40Unit(path, options.unit);
  const output = new Output(options);
  for (const note of notes) process.stderr.write(`${note}\n`);
  output.say(
    `${file} ${timingWords(clocks)}. Faulty cells that it leaves unused: ${avoided.length}.`,
  );
  output.result({ file, avoided, image, clocks });
  return Exit.done;
}
