/** Every kind of unit. A new kind is a folder beside this file and a line in `UNIT_KINDS`. */
import type { UnitInfo } from "../../firmware-protocol/codec/messages.js";
import { type BoardFile, readBoardFile } from "../config/board-file.js";
import { oneOf } from "../config/fields.js";
import type { Place } from "../config/input-error.js";
import type { Section } from "../config/section.js";
import { designKind } from "../kinds/design/kind.js";
import { cacheKind } from "./cache/kind.js";
import { fabricKind } from "./fabric/kind.js";
import { fsmKind } from "./fsm/kind.js";
import { ice40Kind } from "./ice40/kind.js";
import { logicKind } from "./logic/kind.js";
import { memoryKind } from "./memory/kind.js";
import { meshKind } from "./mesh/kind.js";
import { modulesKind } from "./modules/kind.js";
import { processorKind } from "./processor/kind.js";
import type { Details, Services, Unit, UnitKind } from "./unit.js";

const UNIT_KINDS = {
  memory: memoryKind,
  logic: logicKind,
  fabric: fabricKind,
  fsm: fsmKind,
  cache: cacheKind,
  ice40: ice40Kind,
  mesh: meshKind,
  modules: modulesKind,
  processor: processorKind,
  design: designKind,
};

type KindName = keyof typeof UNIT_KINDS;
export type UnitSpec = ReturnType<(typeof UNIT_KINDS)[KindName]["read"]>;
export type Board = BoardFile<UnitSpec>;

const kindName = oneOf(...(Object.keys(UNIT_KINDS) as KindName[]));

export const UNIT_SCHEMAS = Object.values(UNIT_KINDS).map(({ schema }) => schema);

export function readUnit(section: Section): UnitSpec {
  return UNIT_KINDS[section.at("kind").parse(kindName)].read(section);
}

export function readBoard(file: string, namedAt?: Place): Board {
  return readBoardFile(file, readUnit, namedAt);
}

export function createUnit(spec: UnitSpec, services: Services): Promise<Unit> {
  return (UNIT_KINDS[spec.kind] as UnitKind<UnitSpec>).create(spec, services);
}

/** A board file's entry for a unit that a board reports; undefined for a kind that is unknown. */
export function describeUnit(info: UnitInfo): Details | undefined {
  const { data: kind } = kindName.safeParse(info.kind);
  return kind && { kind, ...UNIT_KINDS[kind].describe(info) };
}
