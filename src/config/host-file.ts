import { resolve } from "node:path";
import { type BoardFile, readBoardFile } from "./board-file.js";
import { type BrokerSpec, readBroker } from "./broker-section.js";
import { flag, integer, list, mapping, name, nested, text } from "./fields.js";
import { quote } from "./input-error.js";
import { type IoSpec, outputPins } from "./rails-section.js";
import { Section } from "./section.js";

/** All of a host file but its boards. */
export interface HostSettings {
  host: string;
  broker: BrokerSpec;
  /** The folder that holds the journal. */
  state: string;
  maxEvents: number;
  section: Section;
}

export interface HostFile<UnitSpec> extends HostSettings {
  boards: BoardFile<UnitSpec>[];
}

const hostSchema = mapping({
  host: name,
  mqtt: nested("{ url: URL }").optional(),
  broker: nested("{ port: N }").optional(),
  http: nested("{ port: 8080 } or false").optional(),
  state: text("the path of a folder").default("state"),
  maxEvents: integer(100, 100_000_000).default(100_000),
  boards: list(text("the path of a board file")).min(1, { error: "List at least one board file." }),
});

export function readHostSettings(file: string): HostSettings {
  const section = Section.read(file);
  const { host, http, state, maxEvents } = section.parse(hostSchema);
  if (http !== undefined && flag.safeParse(http).data !== false) {
    section.at("http").parse(mapping({ port: integer(1, 65_535) }));
  }
  return { host, broker: readBroker(section), state: section.resolve(state), maxEvents, section };
}

export function readHostFile<UnitSpec>(
  file: string,
  readUnit: (section: Section) => UnitSpec,
): HostFile<UnitSpec> {
  const settings = readHostSettings(file);
  const listed = settings.section.at("boards");
  const boards = listed.items.map((item) =>
    readBoardFile(item.resolve(String(item.value).trim()), readUnit, item.place),
  );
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
  if (link.kind === "serial") claims.push(`the serial port ${resolve(link.path)}`);
  if (link.kind === "tcp") claims.push(`the address ${link.host}:${link.port}`);
  if (rails?.io)
    for (const pin of outputPins(rails)) claims.push(`pin ${pin} of ${ioName(rails.io, id)}`);
  return claims;
}
