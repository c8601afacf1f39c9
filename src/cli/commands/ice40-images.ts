import { cellCount } from "../../methods/ice40/devices.js";
import { shelfOf } from "../ice40-shelf.js";
import { Exit, type JsonOption, Output } from "../process.js";

export default async function images(
  path: string,
  options: JsonOption & { unit?: string },
): Promise<Exit> {
  const [{ spec, shelf }, output] = [shelfOf(path, options.unit), new Output(options)];
  const [design, { tests }] = [
    await shelf.design(spec.defects),
    await shelf.selfTests(spec.defects),
  ];
  const spares = await shelf.spares();
  for (const warning of await shelf.warnings()) process.stderr.write(`${warning}\n`);
  const [covered, cells] = [
    tests.filter(({ inverted }) => inverted).flatMap(({ chains }) => chains.flat()).length,
    cellCount(spec.device),
  ];
  output.say(
    `In ${spec.folder}: the design; ${tests.length} self-tests, for ${covered} of ${cells} logic cells; and ${spares.length} spare images.`,
  );
  output.result({
    folder: spec.folder,
    design: design.file,
    selfTests: tests.map(({ file }) => file),
    covered,
    cells,
    spares: spares.map(({ file, columns }) => ({ file, columns })),
  });
  return Exit.done;
}
