import { z } from "zod";
import { duration, integer, list, mapping, name, nested, oneOf, text } from "../config/fields.js";
import { Section } from "../config/section.js";
import { ACTIONS, type Command } from "../messages/commands.js";
import { type Board, readBoard } from "../units/registry.js";
import { type Expectation, expectationSchema, readExpectation } from "./expectations.js";
import { FAULT_KEYS } from "./hardware/model.js";
import { Rig, type TimedFault } from "./rig.js";

/** What a scenario needs of its simulated hardware. */
export interface ScenarioRig extends Pick<Rig, "readFault" | "start" | "equipment" | "workloads"> {
  /** The board file for the controller, where the user's would reach real hardware. */
  boardFile?: Board;
  /** Resolves when hardware in another process has caught up. */
  settled?(): Promise<void>;
}

export interface Scenario<Hardware extends ScenarioRig = Rig> {
  name: string;
  file: string;
  board: Board;
  seed: number;
  durationMs: number;
  /** The hardware, not yet started. A scenario that has been read runs once. */
  rig: Hardware;
  faults: TimedFault[];
  commands: (Command & { atMs: number })[];
  expectations: Expectation[];
}

const MAX_DAYS = 3650;
const DAY_MS = 86_400_000;

const commandSchema = mapping({
  at: duration(),
  action: oneOf(...ACTIONS),
  unit: name.optional(),
  method: name.optional(),
});
/** A fault's other keys depend on its unit, and so on the board file. */
const faultSchema = z.looseObject({ ...FAULT_KEYS, unit: name.optional() });

const entries = (form: z.ZodType): z.ZodDefault<z.ZodType<unknown[]>> =>
  list(nested("a mapping", form)).default([]);

export const scenarioSchema = mapping({
  name: text("what the scenario shows").optional(),
  board: text("the path of a board file"),
  seed: integer(0, Number.MAX_SAFE_INTEGER).default(1),
  duration: duration(1),
  faults: entries(faultSchema),
  commands: entries(commandSchema),
  expect: entries(expectationSchema),
});

export function readScenario(file: string): Scenario {
  return readScenarioWith(file, (board, seed) => new Rig(board, seed));
}

export function readScenarioWith<Hardware extends ScenarioRig>(
  file: string,
  rigOf: (board: Board, seed: number) => Hardware,
): Scenario<Hardware> {
  const section = Section.read(file);
  const {
    name: title = file,
    seed,
    duration: durationMs,
    board: path,
  } = section.parse(scenarioSchema);
  if (durationMs > MAX_DAYS * DAY_MS) {
    const remedy = "Shorten it: every check in that time is simulated.";
    throw section.at("duration").error(`A scenario lasts at most ${MAX_DAYS}d.`, remedy);
  }
  const board = readBoard(section.resolve(path), section.at("board").place);
  const unit = oneOf(...board.units.keys());
  const rig = rigOf(board, seed);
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
  const commandForBoard = commandSchema.extend({ unit: unit.optional() });
  const commands = section.at("commands").items.map((item) => {
    const { at, ...command } = item.parse(commandForBoard);
    return inTime(item, { atMs: at, ...command });
  });
  const expectations = section.at("expect").items.map((item) => readExpectation(item, unit));
  return { name: title, file, board, seed, durationMs, rig, faults, commands, expectations };
}

/** Only a scenario's faults and seed, for a board that is named elsewhere. */
export function readFaults(file: string, board: Board): Pick<Scenario, "rig" | "faults"> {
  const { seed, entries } = readFaultEntries(file);
  const rig = new Rig(board, seed);
  return { rig, faults: entries.map((item) => rig.readFault(item)) };
}

/** The same, with each fault left for its simulator to read. */
export function readFaultEntries(file: string): { seed: number; entries: Section[] } {
  const section = Section.read(file);
  const { seed } = section.parse(scenarioSchema.partial({ board: true, duration: true }));
  return { seed, entries: section.at("faults").items };
}
