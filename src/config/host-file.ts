import { resolve } from "node:path";
import { type BoardFile, type LinkSpec, readBoardFile } from "./board-file.js";
import { flag, integer, list, mapping, name, nested, text } from "./fields.js";
import { quote } from "./input-error.js";
import { Section } from "./section.js";

export type BrokerSpec = { kind: "external"; url: string } | { kind: "embedded"; port: number };

export interface HostFile<UnitSpec> {
  host: string;
  broker: BrokerSpec;
  /** The folder that holds the journal. */
  state: string;
  boards: BoardFile<UnitSpec>[];
}

export const MQTT_PORT = 1883;

const port = integer(1, 65_535);

const hostSchema = mapping({
  host: name,
  mqtt: mapping({ url: text("a URL such as mqtt://127.0.0.1:1883") }).optional(),
  broker: mapping({ port }).optional(),
  http: nested("{ port: 8080 } or false").optional(),
  state: text("the path of a folder").default("state"),
  boards: list(text("the path of a board file")).min(1, { error: "List at least one board file." }),
});

export function readHostFile<UnitSpec>(
  file: string,
  readUnit: (section: Section) => UnitSpec,
): HostFile<UnitSpec> {
  const section = Section.read(file);
  const { host, mqtt, broker, http, state, boards: paths } = section.parse(hostSchema);
  if (http !== undefined && flag.safeParse(http).data !== false)
    section.at("http").parse(mapping({ port }));
  if (mqtt && broker) {
    throw section
      .at("broker")
      .error("mqtt names a broker, so none is embedded.", "Remove broker or mqtt.");
  }
  if (mqtt) checkUrl(mqtt.url, section.at("mqtt", "url"));
  const boards = paths.map((path, i) =>
    readBoardFile(section.resolve(path), readUnit, section.at("boards", i).place),
  );
  checkDistinct(boards, section.at("boards"));
  return {
    host,
    broker: mqtt
      ? { kind: "external", url: mqtt.url }
      : { kind: "embedded", port: broker?.port ?? MQTT_PORT },
    state: section.resolve(state),
    boards,
  };
}

/** The message leaves the URL out, since it may hold a password. */
function checkUrl(url: string, field: Section): void {
  if (/^(mqtts?|wss?):\/\/[^/]/.test(url) && URL.canParse(url)) return;
  throw field.error(
    "mqtt.url is no broker's URL.",
    "Write it as mqtt://HOST:PORT; mqtts, ws and wss work too.",
  );
}

function checkDistinct(boards: readonly BoardFile<unknown>[], listed: Section): void {
  const owners = new Map<string, string>();
  boards.forEach(({ id, link, section }, i) => {
    for (const claim of [`the id ${quote(id)}`, ...linkClaim(link)]) {
      const owner = owners.get(claim);
      if (owner !== undefined) {
        throw listed
          .at(i)
          .error(
            `${section.place.file} has ${claim}, and so has ${owner}.`,
            "Give each board its own.",
          );
      }
      owners.set(claim, section.place.file);
    }
  });
}

function linkClaim(link: LinkSpec): string[] {
  if (link.kind === "serial") return [`the serial port ${resolve(link.path)}`];
  return link.kind === "tcp" ? [`the address ${link.host}:${link.port}`] : [];
}
