import { parsePrimitive } from "../../../hal/sim/memory/primitive.js";
import type { Site, SramFault } from "../../../hal/sim/memory/sram.js";
import { SimMemory } from "../../../hal/sim/memory/unit.js";
import { bit, duration, integer, list, mapping, oneOf, scalar } from "../../config/fields.js";
import type { Section } from "../../config/section.js";
import { randomBelow } from "../../methods/random.js";
import { cellOf } from "../../units/memory/spares.js";
import type { MemoryShape, MemorySpec } from "../../units/memory/spec.js";
import { faultFields, type HardwareModel, siteKey } from "./model.js";

/** The simulator spends three bytes on each cell. */
const MAX_CELLS = 2 ** 27;

export const memoryModel: HardwareModel<MemorySpec> = ({ shape, section: described }, random) => {
  if (shape.rows * shape.wordsPerRow * shape.wordBits > MAX_CELLS) {
    throw described.error(
      `The simulator holds at most ${MAX_CELLS} bits in a memory.`,
      "Simulate fewer rows.",
    );
  }
  const unit = new SimMemory(shape, random);
  return {
    unit,
    readFault(section) {
      const fault = readFault(section, shape);
      return () => unit.inject(fault);
    },
    sampleFault: (chance, site) => ({
      kind: "stuck-at",
      row: site?.row ?? randomBelow(chance, shape.rows),
      column: site?.column ?? randomBelow(chance, shape.wordsPerRow * shape.wordBits),
      value: randomBelow(chance, 2),
    }),
  };
};

function readFault(section: Section, shape: MemoryShape): SramFault {
  const address = integer(0, shape.rows * shape.wordsPerRow - 1);
  const cell = { address, bit: integer(0, shape.wordBits - 1) };
  const kind = section
    .at("kind")
    .parse(oneOf("stuck-at", "upset", "primitive", "retention", "decoder"));
  switch (kind) {
    case "stuck-at": {
      if (siteKey(section, ["address", "row", "column"]) !== "address")
        return readStuckLine(section, shape);
      const fields = faultFields(section, { ...cell, value: bit });
      return { kind, sites: [cellOf(shape, fields)], value: fields.value };
    }
    case "upset":
      return { kind, site: cellOf(shape, faultFields(section, cell)) };
    case "retention": {
      const fields = faultFields(section, { ...cell, value: bit, after: duration(1) });
      return { kind, site: cellOf(shape, fields), value: fields.value, afterMs: fields.after };
    }
    case "decoder":
      return { ...faultFields(section, { address, selects: list(address) }), kind };
    case "primitive": {
      const notation = scalar(
        'a fault primitive such as "<0w1/0/->" or "<0w1;0/1/->"',
        parsePrimitive,
      );
      const { primitive, aggressor, ...victim } = faultFields(section, {
        ...cell,
        primitive: notation,
        aggressor: mapping(cell).optional(),
      });
      const otherCell =
        aggressor && (aggressor.address !== victim.address || aggressor.bit !== victim.bit);
      if (primitive.aggressor ? !otherCell : aggressor) {
        const remedy =
          "Give a two-cell primitive an aggressor: { address, bit } in another cell, and no other kind.";
        throw section.at("aggressor").error("The aggressor does not suit the primitive.", remedy);
      }
      return {
        kind,
        primitive,
        site: cellOf(shape, victim),
        aggressor: aggressor && cellOf(shape, aggressor),
      };
    }
  }
}

/** A whole row, a whole column, or the cell where they cross. Spare lines follow the ordinary ones. */
function readStuckLine(section: Section, shape: MemoryShape): SramFault {
  const [rows, columns] = [
    shape.rows + shape.spareRows,
    shape.wordsPerRow * shape.wordBits + shape.spareColumns,
  ];
  const fields = faultFields(section, {
    row: integer(0, rows - 1).optional(),
    column: integer(0, columns - 1).optional(),
    value: bit,
  });
  const along = (only: number | undefined, count: number): number[] =>
    only === undefined ? Array.from({ length: count }, (_, i) => i) : [only];
  const sites = along(fields.row, rows).flatMap((row) =>
    along(fields.column, columns).map((column): Site => ({ row, column })),
  );
  return { kind: "stuck-at", sites, value: fields.value };
}
