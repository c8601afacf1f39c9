import type { DesignSpec } from "../../kinds/design/spec.js";
import type { LogicCell } from "../../methods/ice40/devices.js";
import { readBoard } from "../../units/registry.js";
import { shelfOf } from "../ice40-shelf.js";
import { onlyUnit } from "../only-unit.js";
import { Exit, type JsonOption, Output } from "../process.js";

interface Built {
  file: string;
  megahertz: number;
  avoided: LogicCell[];
  image?: number;
}

async function buildIce40Unit(path: string, unit?: string): Promise<Built> {
  const { spec, shelf } = shelfOf(path, unit);
  const file = await shelf.folder.pathOf((await shelf.design(spec.defects)).file);
  return { file, megahertz: spec.design.megahertz, avoided: spec.defects };
}

async function buildDesignUnit({ builder, ice40, section }: DesignSpec): Promise<Built> {
  if (!builder || !ice40)
    throw section.error(
      "This unit does not say what to build it for.",
      "Give it ice40: { device, package, pins, megahertz, images }.",
    );
  const { file, image } = await builder.imageAvoiding([]);
  return { file, image, megahertz: ice40.megahertz, avoided: ice40.defects };
}

export default async function rebuild(
  path: string,
  options: JsonOption & { unit?: string },
): Promise<Exit> {
  const board = readBoard(path);
  const chosen = [...board.units].filter(([name]) => name === (options.unit ?? name));
  const kinds = chosen.map(([, spec]) => spec.kind);
  const isDesign = kinds.includes("design") && !kinds.includes("ice40");
  const { file, megahertz, avoided, image } = isDesign
    ? await buildDesignUnit(onlyUnit("design", path, board, options.unit).spec)
    : await buildIce40Unit(path, options.unit);
  const output = new Output(options);
  output.say(
    `${file} meets ${megahertz} MHz. Faulty cells that it leaves unused: ${avoided.length}.`,
  );
  output.result({ file, avoided, image });
  return Exit.done;
}
