import { existsSync, realpathSync } from "node:fs";
import { hostname } from "node:os";
import { join, resolve } from "node:path";
import { stringify } from "yaml";
import { bridgeLink } from "../../../hal/agents/bridge/link.js";
import type { Link } from "../../../hal/link/link.js";
import { listPorts } from "../../../hal/link/ports.js";
import {
  baudRate,
  DEFAULT_BRIDGE_BAUD,
  DEFAULT_SERIAL_BAUD,
  type LinkSpec,
  tcpAddress,
} from "../../config/board-file.js";
import { name, NAME, NAME_RULE } from "../../config/fields.js";
import { InputError, quote } from "../../config/input-error.js";
import { systemClock } from "../../controller/clock.js";
import { describeUnit } from "../../units/registry.js";
import { writeNewFile } from "../new-files.js";
import { optionValue } from "../options.js";
import { Exit, type JsonOption, Output } from "../process.js";
import { withSession } from "../environment.js";
import { realLink } from "../workshop.js";

type InitOptions = JsonOption &
  Partial<Record<"serial" | "bridge" | "id" | "baud" | "tcp" | "host" | "dir", string>>;
type RealLink = Exclude<LinkSpec, { kind: "simulated" }>;

/** Only asks the board who it is. No test is run, and no file is overwritten. */
/** The keys of a unit that name files. */
const FILE_KEYS = [
  "netlist",
  "design",
  "element",
  "wiring",
  "functions",
  "core",
  "programs",
  "sources",
  "pins",
];

export default async function init(options: InitOptions): Promise<Exit> {
  const output = new Output(options);
  const { dir = "." } = options;
  const host =
    optionValue("--host", name, options.host) ??
    hostname()
      .replace(/[^\w-].*/, "")
      .slice(0, 32);
  const link = linkOf(options);
  const { identity, units: infos } = await withSession(
    await reach(link, options),
    (session) => session,
  );
  if (link.kind === "bridge" && infos.length === 0)
    throw new Error("The bridge answers, but no core does. Join their bus_read_data to its own.");
  const unfit = [identity.board, ...infos.map((info) => info.name)].find(
    (each) => !NAME.test(each),
  );
  if (unfit !== undefined)
    throw new Error(
      `The board uses the name ${quote(unfit)}. Its firmware must give ${NAME_RULE}.`,
    );

  const units = infos.flatMap((info) => {
    const entry = describeUnit(info);
    if (!entry)
      output.say(
        `Unit ${info.name} is of kind ${quote(info.kind)}, which this fieldbist does not know. It is left out.`,
      );
    return entry ? [[info.name, entry] as const] : [];
  });
  const boardName = `${identity.board === "host" ? "host-board" : identity.board}.yaml`;
  const [boardFile, hostFile] = [join(dir, boardName), join(dir, "host.yaml")];
  const linkKeys =
    link.kind === "tcp"
      ? { tcp: options.tcp, baud: link.baud }
      : { [link.kind]: stableName(link.path), baud: link.baud };
  create(boardFile, {
    id: identity.board,
    link: linkKeys,
    repair: "approve",
    units: Object.fromEntries(units),
  });
  const written = [boardFile];
  if (existsSync(hostFile)) {
    output.say(`${hostFile} is there already. Add ${boardName} to its boards.`);
  } else {
    create(hostFile, {
      host: NAME.test(host) ? host : "host",
      state: "./state",
      boards: [boardName],
    });
    written.push(hostFile);
  }
  const needed = units.flatMap(([, unit]) =>
    FILE_KEYS.flatMap((key) =>
      key === "functions" ? Object.values(unit[key] ?? {}) : unit[key],
    ).filter((file) => typeof file === "string"),
  );
  output.say(`Wrote ${written.join(" and ")}.`);
  if (needed.length > 0)
    output.say(
      `A board cannot tell its netlists. Put them beside the board file as ${needed.join(", ")}.`,
    );
  for (const { name: unit, design } of infos) {
    if (design)
      output.say(
        `Unit ${unit} is a protected design. You can instead set its netlist to the .json file in the folder that protect wrote.`,
      );
  }
  output.say(`Then run: fieldbist check ${hostFile}`);
  output.result({ written, needed });
  return Exit.done;
}

function linkOf({ serial, bridge, id, baud, tcp }: InitOptions): RealLink {
  const address = optionValue("--tcp", tcpAddress, tcp);
  if ([address, serial, bridge].filter((given) => given !== undefined).length !== 1) {
    throw new InputError(
      undefined,
      "A board has exactly one link.",
      'Give --serial PATH, --bridge PATH or --tcp HOST:PORT; "fieldbist ports" lists ports.',
    );
  }
  if (id !== undefined && bridge === undefined)
    throw new InputError(undefined, "A board with an agent gives its own id.", "Leave out --id.");
  const rate = optionValue("--baud", baudRate, baud);
  if (address) return { kind: "tcp", ...address, baud: rate };
  if (bridge === undefined)
    return { kind: "serial", path: resolve(serial as string), baud: rate ?? DEFAULT_SERIAL_BAUD };
  return {
    kind: "bridge",
    path: resolve(bridge),
    baud: rate ?? DEFAULT_BRIDGE_BAUD,
    slots: new Map(),
  };
}

async function reach(link: RealLink, options: InitOptions): Promise<Link> {
  const port = await realLink(link);
  if (link.kind !== "bridge") return port;
  const id = optionValue("--id", name, options.id) ?? "fpga";
  return bridgeLink(port, { id }, systemClock.scheduler);
}

/** A name such as /dev/ttyUSB0 can change at the next boot. */
function stableName(path: string): string {
  const port = path.startsWith("/dev/serial/")
    ? undefined
    : listPorts().find((each) => each.path === realpathSync(path));
  return port?.byId ?? port?.byPath ?? path;
}

function create(file: string, content: object): void {
  writeNewFile(file, stringify(content), "--dir");
}
