import {
  CELLS,
  FabricLayout,
  type FabricShape,
} from "../../../firmware-protocol/codec/fabric-layout.js";
import { integer, mapping, nested, oneOf } from "../../config/fields.js";
import { netlistPath, withNetlist } from "../../config/netlist-file.js";
import type { Section } from "../../config/section.js";
import { type Design, mapDesign } from "../../methods/fabric/design.js";
import { type Pads, spreadPads } from "../../methods/fabric/pads.js";
import { capacity } from "../../methods/fabric/roving.js";
import { TESTER_COLUMNS, TESTER_TRACKS } from "../../methods/fabric/tester.js";
import type { Netlist } from "../../methods/netlist/netlist.js";
import { TIMING_KEYS } from "../timing-keys.js";
import type { BaseSpec } from "../unit.js";

export interface FabricSpec extends BaseSpec {
  kind: "fabric";
  shape: FabricShape;
  netlist: Netlist;
  design: Design;
  pads: Pads;
}

/** A frame of this many rows still fits the shortest message that a board may have. */
const MAX_SIDE = 96;

export const fabricSchema = mapping({
  kind: oneOf("fabric"),
  rows: integer(2, MAX_SIDE),
  columns: integer(TESTER_COLUMNS + 1, MAX_SIDE),
  tracks: integer(TESTER_TRACKS + 4, 64).default(16),
  design: netlistPath,
  pads: nested("a pad number for each input and output of the design", {
    type: "object",
    additionalProperties: { type: "integer", minimum: 0 },
  }).optional(),
  ...TIMING_KEYS,
});

export function readFabric(section: Section): FabricSpec {
  const { kind, rows, columns, tracks, every: everyMs, onlyInWindow } = section.parse(fabricSchema);
  const shape = { rows, columns, tracks };
  const field = section.at("design");
  const { netlist, design } = withNetlist(field, (read) => ({
    netlist: read,
    design: mapDesign(read),
  }));
  const layout = new FabricLayout(shape);
  const [cells, ports] = [design.cells.length, design.inputs.length + design.outputs.length];
  const tooLarge = (needs: string, has: string): Error =>
    field.error(
      `The design is too large: it needs ${needs}, and a fabric of ${rows} by ${columns} has ${has}.`,
      `Use a larger fabric. A block has ${CELLS} cells, and the tester takes ${TESTER_COLUMNS} columns.`,
    );
  if (cells > capacity(shape, []))
    throw tooLarge(`${cells} cells`, `${capacity(shape, [])} beside the tester`);
  if (ports > layout.pads) throw tooLarge(`${ports} pads`, `${layout.pads}`);
  return {
    kind,
    everyMs,
    onlyInWindow,
    section,
    shape,
    netlist,
    design,
    pads: readPads(section.at("pads"), layout, design),
  };
}

function readPads(section: Section, layout: FabricLayout, { inputs, outputs }: Design): Pads {
  if (section.value === undefined) return spreadPads(layout, inputs.length, outputs.length);
  const nets = [...inputs, ...outputs];
  const pads = section.parse(
    mapping(Object.fromEntries(nets.map((net) => [net, integer(0, layout.pads - 1)]))),
  );
  for (const net of nets) {
    const first = nets.find((other) => pads[other] === pads[net]);
    if (first !== net)
      throw section
        .at(net)
        .error(`Pad ${pads[net]} already carries "${first}".`, "Choose another.");
  }
  return { inputs: inputs.map((net) => pads[net]), outputs: outputs.map((net) => pads[net]) };
}
