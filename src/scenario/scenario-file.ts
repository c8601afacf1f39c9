import { duration, integer, list, mapping, nested, oneOf, text } from "../config/fields.js";
import { Section } from "../config/section.js";
import { ACTIONS, type Command } from "../controller/events.js";
import { type Board, readBoard } from "../units/registry.js";
import { type Expectation, readExpectation } from "./expectations.js";
import { Rig, type TimedFault } from "./rig.js";

export interface Scenario {
  name: string;
  file: string;
  board: Board;
  seed: number;
  durationMs: number;
  /** The hardware, not yet started. A scenario that has been read runs once. */
  rig: Rig;
  faults: TimedFault[];
  commands: (Command & { atMs: number })[];
  expectations: Expectation[];
}

const entries = list(nested("a mapping")).default([]);

const schema = mapping({
  name: text("what the scenario shows").optional(),
  board: text("the path of a board file"),
  seed: integer(0, Number.MAX_SAFE_INTEGER).default(1),
  duration: duration(1),
  faults: entries,
  commands: entries,
  expect: entries,
});

export function readScenario(file: string): Scenario {
  const section = Section.read(file);
  const { name = file, seed, duration: durationMs, board: path } = section.parse(schema);
  const board = readBoard(section.resolve(path), section.at("board").place);
  const unit = oneOf(...board.units.keys());
  const rig = new Rig(board, seed);
  const inTime = <T extends { atMs: number }>(item: Section, timed: T): T => {
    if (timed.atMs <= durationMs) return timed;
    throw item
      .at("at")
      .error(
        "This comes after the scenario has ended.",
        "Make it earlier, or the duration longer.",
      );
  };
  const faults = section.at("faults").items.map((item) => inTime(item, rig.readFault(item)));
  const commands = section.at("commands").items.map((item) => {
    const { at, ...command } = item.parse(
      mapping({ at: duration(), action: oneOf(...ACTIONS), unit: unit.optional() }),
    );
    return inTime(item, { atMs: at, ...command });
  });
  const expectations = section.at("expect").items.map((item) => readExpectation(item, unit));
  return { name, file, board, seed, durationMs, rig, faults, commands, expectations };
}

/** Only a scenario's faults and seed, for a board that is named elsewhere. */
export function readFaults(file: string, board: Board): Pick<Scenario, "rig" | "faults"> {
  const section = Section.read(file);
  const rig = new Rig(board, section.parse(schema.partial({ board: true, duration: true })).seed);
  return { rig, faults: section.at("faults").items.map((item) => rig.readFault(item)) };
}
