import {
  CELLS,
  FabricLayout,
  WIRE_NEIGHBOURS,
} from "../../../firmware-protocol/codec/fabric-layout.js";
import { readDefectMap } from "../../config/defect-map.js";
import { integer, oneOf } from "../../config/fields.js";
import { InputError } from "../../config/input-error.js";
import { Section } from "../../config/section.js";
import { FABRIC_MAPPING, mapDesign } from "../../methods/fabric/design.js";
import { changedFrames } from "../../methods/fabric/image.js";
import { type Implementation, implement } from "../../methods/fabric/implement.js";
import { onPins } from "../../methods/fabric/limits.js";
import { spreadPads } from "../../methods/fabric/pads.js";
import { defectMark, drawFabric } from "../../methods/fabric/svg.js";
import { ASSIGNMENTS } from "../../methods/routing/clusters.js";
import { lossByAvoidance } from "../../methods/routing/graph.js";
import { MAX_SIDE, readPads } from "../../units/fabric/spec.js";
import { withDesign } from "../design-file.js";
import { optionValue } from "../options.js";
import { Exit, type JsonOption, Output } from "../process.js";
import type { RtlOptions } from "../rtl-options.js";
import { resultFile, svgFile } from "../result-file.js";

type Options = JsonOption &
  RtlOptions &
  Record<"rows" | "columns", string> &
  Partial<
    Record<"tracks" | "defects" | "pads" | "svg" | "out" | "largeClusters" | "seed", string> &
      Record<"avoid" | "analytical" | "pruning" | "bias", boolean>
  >;

export default function route(file: string, options: Options): Promise<Exit> {
  const shape = {
    rows: optionValue("--rows", integer(2, MAX_SIDE), options.rows) as number,
    columns: optionValue("--columns", integer(2, MAX_SIDE), options.columns) as number,
    tracks: optionValue("--tracks", integer(1, 64), options.tracks) ?? 16,
  };
  const choices = {
    ...{ analytical: options.analytical, pruning: options.pruning, bias: options.bias },
    largeClusters: optionValue("--large-clusters", oneOf(...ASSIGNMENTS), options.largeClusters),
    seed: optionValue("--seed", integer(0, 2 ** 32 - 1), options.seed),
  };
  const [layout, design] = [
    new FabricLayout(shape),
    withDesign(file, options, mapDesign, FABRIC_MAPPING),
  ];
  const [inputs, outputs] = [design.inputs.length, design.outputs.length];
  if (inputs + outputs > layout.pads)
    throw new InputError(
      { file },
      `This needs ${inputs + outputs} pads, and the fabric has ${layout.pads}.`,
      "Give more --rows or --columns.",
    );
  const pads =
    options.pads === undefined
      ? spreadPads(layout, inputs, outputs)
      : readPads(Section.read(options.pads), layout, design);
  const defects = options.defects === undefined ? [] : readDefectMap(options.defects, shape);
  const writeSvg = svgFile(options.svg);
  const writeFrames = options.out === undefined ? undefined : resultFile(options.out, "--out", "#");

  const output = new Output(options);
  const attempt = (reuse: boolean, what: string): Implementation => {
    const result = implement({ shape, design, pads, reuse }, defects, choices);
    output.say(
      `${what}: ${result.routed ? `${wiresIn(result)} wires, and a longest path of ${result.delay}` : result.obstacle}.`,
    );
    return result;
  };
  const result = attempt(!options.avoid, `${design.cells.length} cells`);
  const avoidance =
    defects.length > 0 && !options.avoid ? attempt(false, "By avoidance") : undefined;
  const shorts = defects.filter(
    (defect) => defect.kind === "two-way-short" || (defect.kind === "switch" && defect.value === 1),
  ).length;
  const { tracks } = lossByAvoidance(
    2 * WIRE_NEIGHBOURS,
    Math.min(1, shorts / (WIRE_NEIGHBOURS * layout.tiles * layout.wiresPerTile)),
  );
  if (shorts > 0)
    output.say(
      `So many shorts, between wires and at random, would cost avoidance ${(100 * tracks).toFixed(1)}% of the wires.`,
    );
  const { wiring, retired } = result.mapping.resources;
  writeSvg?.(
    drawFabric(
      wiring.nodes,
      retired,
      defects.map((defect) => defectMark(layout, defect)),
      result,
    ),
  );
  if (result.routed) {
    const frames = changedFrames(
      layout,
      new Uint8Array(layout.imageBytes),
      result.mapping.image(result.placed, result.trees),
    );
    const lines = frames.map(
      ({ column, frame, data }) => `${column} ${frame} ${Buffer.from(data).toString("hex")}\n`,
    );
    writeFrames?.(`format 1 ${shape.rows} ${shape.columns} ${shape.tracks}\n${lines.join("")}`);
  }
  output.result({
    ...summaryOf(result),
    cells: design.cells.length,
    avoidance: avoidance && summaryOf(avoidance),
    pads,
    ...detailsOf(result),
  });
  return Promise.resolve(result.routed ? Exit.done : Exit.negative);
}

function wiresIn({ trees, nets }: Implementation & { routed: true }): number {
  return nets.reduce(
    (sum, { driver, sinks }) => sum + (trees.get(driver)?.length ?? 0) / 2 - sinks.length,
    0,
  );
}

function summaryOf(result: Implementation): object {
  return result.routed
    ? { routed: true, wires: wiresIn(result), delay: result.delay }
    : { routed: false, reason: result.obstacle, nets: result.nets };
}

function detailsOf(result: Implementation): object {
  if (!result.routed) return {};
  const { mapping, placed, nets, trees } = result;
  const { layout, wiring } = mapping.resources;
  const placement = mapping.design.cells.map(({ output, lut }, i) => ({
    ...{
      net: output,
      ...layout.blockOf(Math.floor(placed.cells[i] / CELLS)),
      cell: placed.cells[i] % CELLS,
    },
    ...{ pins: placed.pins[i], lut: onPins(lut, placed.pins[i]) },
  }));
  const routes = nets.map(({ name, driver }) => ({
    net: name,
    switches: wiring.switchesOf(new Map([[driver, trees.get(driver) ?? []]])).map((bit) => {
      const { tile, offset } = layout.locate(bit);
      const { row, column } = layout.blockOf(tile);
      return [row, column, offset];
    }),
  }));
  return { placement, routes };
}
