import { CELLS, FabricLayout, LUT_INPUTS } from "../../../firmware-protocol/codec/fabric-layout.js";
import { MAX_COUNTER_BITS } from "../../../firmware-protocol/codec/frame-records.js";
import { readDefectMap } from "../../config/defect-map.js";
import { duration, flag, integer, mapping, nested, oneOf, text } from "../../config/fields.js";
import { netlistPath, withNetlist } from "../../config/netlist-file.js";
import type { Section } from "../../config/section.js";
import { readTrustKey, type TrustKey } from "../../config/trust-key.js";
import type { Defect } from "../../methods/fabric/defects.js";
import { type Design, FABRIC_MAPPING, mapDesign } from "../../methods/fabric/design.js";
import { type Pads, spreadPads } from "../../methods/fabric/pads.js";
import type { RovingProblem } from "../../methods/fabric/roving.js";
import { SPARE_PLACES, TESTER_COLUMNS } from "../../methods/fabric/rows.js";
import { TESTER_TRACKS, TESTERS } from "../../methods/fabric/tester.js";
import type { Netlist } from "../../methods/netlist/netlist.js";
import { TIMING_KEYS } from "../timing-keys.js";
import type { BaseSpec } from "../unit.js";

export interface FabricSpec extends BaseSpec, RovingProblem {
  kind: "fabric";
  netlist: Netlist;
  /** Those of the board file's defect map. */
  defects: Defect[];
  /** Which configurations are tried before they go live, and with how wide a counter. */
  selfTest: "repairs" | "moves";
  selfTestInputs: number;
  /** How often a deep diagnosis is due. It waits for a maintenance window. */
  diagnoseEvery?: number;
  trust?: {
    every: number;
    onlyInWindow: boolean;
    /** The file, and a function that reads it, which is not called to enrol. */
    key?: { file: string; read: () => TrustKey };
  };
}

/** A frame of this many rows still fits the shortest message that a board may have. */
export const MAX_SIDE = 96;
const DAY_MS = 86_400_000;
export const segmentInputs = integer(LUT_INPUTS, MAX_COUNTER_BITS).default(10);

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
  tester: oneOf(...TESTERS).default("bister-1"),
  spares: oneOf(...SPARE_PLACES).default("scattered"),
  reuse: flag.default(true),
  defects: text("the path of a defect map").optional(),
  selfTest: oneOf("repairs", "moves").default("repairs"),
  selfTestInputs: segmentInputs,
  diagnoseEvery: duration(1000).optional(),
  trust: mapping({
    key: text("the path of a key file").optional(),
    every: duration(1000).default(DAY_MS),
    onlyInWindow: flag.default(false),
  }).optional(),
  ...TIMING_KEYS,
});

export function readFabric(section: Section): FabricSpec {
  const {
    kind,
    rows,
    columns,
    tracks,
    every: everyMs,
    defects,
    trust,
    ...rest
  } = section.parse(fabricSchema);
  const shape = { rows, columns, tracks };
  const field = section.at("design");
  const { netlist, design } = withNetlist(
    field,
    (read) => ({
      netlist: read,
      design: mapDesign(read),
    }),
    FABRIC_MAPPING,
  );
  const layout = new FabricLayout(shape);
  const [cells, ports] = [design.cells.length, design.inputs.length + design.outputs.length];
  const tooLarge = (needs: string, has: string): Error =>
    field.error(
      `The design is too large: it needs ${needs}, and a fabric of ${rows} by ${columns} has ${has}.`,
      `Use a larger fabric. A block has ${CELLS} cells, and the tester takes ${TESTER_COLUMNS} columns.`,
    );
  const room = CELLS * rows * (columns - TESTER_COLUMNS);
  if (cells > room) throw tooLarge(`${cells} cells`, `${room} beside the tester`);
  if (ports > layout.pads) throw tooLarge(`${ports} pads`, `${layout.pads}`);
  const keyFile = trust?.key === undefined ? undefined : section.resolve(trust.key);
  return {
    ...rest,
    trust: trust && {
      ...trust,
      key:
        keyFile === undefined
          ? undefined
          : {
              file: keyFile,
              read: () => readTrustKey(keyFile, section.at("trust").at("key").place),
            },
    },
    kind,
    everyMs,
    defects:
      defects === undefined
        ? []
        : readDefectMap(section.resolve(defects), shape, section.at("defects").place),
    section,
    shape,
    netlist,
    design,
    pads: readPads(section.at("pads"), layout, design),
  };
}

export function readPads(
  section: Section,
  layout: FabricLayout,
  { inputs, outputs }: Design,
): Pads {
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
