import { resolve } from "node:path";
import { z } from "zod";
import { type BoardFile, readBoardFile } from "./board-file.js";
import { brokerSchema, type BrokerSpec, mqttSchema, readBroker } from "./broker-section.js";
import {
  duration,
  flag,
  integer,
  list,
  mapping,
  name,
  nested,
  oneOf,
  scalar,
  text,
} from "./fields.js";
import { httpSchema, type HttpSpec, readHttp } from "./http-section.js";
import { quote } from "./input-error.js";
import { type IoSpec, outputPins } from "./rails-section.js";
import { Section } from "./section.js";

export const LOG_LEVELS = ["error", "warn", "info", "debug", "trace"] as const;
export type LogLevel = (typeof LOG_LEVELS)[number];

/** All of a host file but its boards. */
export interface HostSettings {
  host: string;
  broker: BrokerSpec;
  /** Each of these two is undefined if it is off. */
  http?: HttpSpec;
  discoveryPrefix?: string;
  stateEveryMs: number;
  /** The folder that holds the journal. */
  state: string;
  maxEvents: number;
  logLevel?: LogLevel;
  section: Section;
}

export interface HostFile<UnitSpec> extends HostSettings {
  boards: BoardFile<UnitSpec>[];
}

const DISCOVERY_PREFIX = "homeassistant";

const discoverySchema = mapping({
  prefix: scalar("a topic prefix such as homeassistant", (prefix) =>
    /^[\w-]+(\/[\w-]+)*$/.test(prefix) ? prefix : undefined,
  ).default(DISCOVERY_PREFIX),
});

export const hostSchema = mapping({
  host: name,
  mqtt: nested("{ url: URL }", mqttSchema).optional(),
  broker: nested("{ port: N }", brokerSchema).optional(),
  http: nested("{ port: 8080 } or false", z.union([flag, httpSchema])).optional(),
  homeAssistant: nested("true or { prefix: TOPIC }", z.union([flag, discoverySchema])).optional(),
  stateEvery: duration(1000, 30_000).default(1000),
  state: text("the path of a folder").default("state"),
  maxEvents: integer(100, 100_000_000).default(100_000),
  logLevel: oneOf(...LOG_LEVELS).optional(),
  boards: list(text("the path of a board file")).min(1, { error: "List at least one board file." }),
});

export function readHostSettings(file: string): HostSettings {
  const section = Section.read(file);
  if (section.keys.includes("units") && !section.keys.includes("boards"))
    throw section.error(
      "This is a board file, and a host file is wanted.",
      "Write one that lists it, such as { host: pi-01, boards: [board.yaml] }.",
    );
  const { host, state, stateEvery, maxEvents, logLevel } = section.parse(hostSchema);
  return {
    host,
    broker: readBroker(section),
    http: readHttp(section.at("http")),
    discoveryPrefix: readDiscoveryPrefix(section.at("homeAssistant")),
    stateEveryMs: stateEvery,
    state: section.resolve(state),
    maxEvents,
    logLevel,
    section,
  };
}

function readDiscoveryPrefix(section: Section): string | undefined {
  const { data: on } = flag.default(false).safeParse(section.value);
  if (on === undefined) return section.parse(discoverySchema).prefix;
  return on ? DISCOVERY_PREFIX : undefined;
}

export function readHostFile<UnitSpec>(
  file: string,
  readUnit: (section: Section) => UnitSpec,
): HostFile<UnitSpec> {
  const settings = readHostSettings(file);
  const listed = settings.section.at("boards");
  const boards: BoardFile<UnitSpec>[] = [];
  const ids = new Set<string>();
  for (const item of listed.items) {
    const board = readBoardFile(item.resolve(String(item.value).trim()), readUnit, item.place);
    boards.push(board);
    // It is refused below, so the rest need not be read.
    if (ids.has(board.id)) break;
    ids.add(board.id);
  }
  checkDistinct(boards, listed);
  return { ...settings, boards };
}

/** Boards that name the same io share it. Each simulated board has its own. */
export function ioName(io: IoSpec, board: string): string {
  if (io.kind === "firmata") return `the Firmata board on ${resolve(io.path)}`;
  return io.kind === "gpio"
    ? `GPIO chip ${io.chip.replace(/^(\/dev\/)?(gpiochip)?/, "")}`
    : `the simulated io of ${board}`;
}

function checkDistinct(boards: readonly BoardFile<unknown>[], listed: Section): void {
  const ios = boards.flatMap(({ rails, section }) =>
    rails?.io?.kind === "firmata"
      ? [
          [
            `the serial port ${resolve(rails.io.path)}`,
            `the rails of ${section.place.file}`,
          ] as const,
        ]
      : [],
  );
  const owners = new Map<string, string>(ios);
  boards.forEach((board, i) => {
    const { file } = board.section.place;
    for (const claim of claimsOf(board)) {
      const owner = owners.get(claim);
      if (owner !== undefined)
        throw listed
          .at(i)
          .error(`${file} has ${claim}, and so has ${owner}.`, "Give each its own.");
      owners.set(claim, file);
    }
  });
}

function claimsOf({ id, link, rails }: BoardFile<unknown>): string[] {
  const claims = [`the id ${quote(id)}`];
  if (link.kind === "serial" || link.kind === "bridge")
    claims.push(`the serial port ${resolve(link.path)}`);
  if (link.kind === "tcp") claims.push(`the address ${link.host}:${link.port}`);
  if (rails?.io)
    for (const pin of outputPins(rails)) claims.push(`pin ${pin} of ${ioName(rails.io, id)}`);
  return claims;
}
