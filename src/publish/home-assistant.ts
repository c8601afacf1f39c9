/** A board as a device of Home Assistant's MQTT discovery. Its entities read the board's state. */
import { isGuard } from "../config/rails-section.js";
import { z } from "zod";
import type { Command } from "../messages/commands.js";
import { readPayload } from "../messages/payload.js";
import { type BoardState, SENSOR_UNITS, type UnitState, WORST_FIRST } from "../messages/state.js";
import { boardTopic, statusTopic } from "../messages/topics.js";
import { reservesOf } from "../fleet/reserves.js";

export interface DiscoverySettings {
  prefix: string;
  version: string;
}

type Entity = { platform: string; name: string } & Record<string, unknown>;
type Entities = Record<string, Entity>;

/** An id may hold no dot, and different names must give different ids. */
export function idOf(...names: string[]): string {
  return names.map((name) => name.replaceAll("_", "_u").replaceAll(".", "_d")).join("__");
}

/** The platform of each entity, by its key. */
export type Platforms = Record<string, string>;

const configSchema = z.object({
  components: z.record(z.string(), z.looseObject({ platform: z.string() })),
});

/** Of a device's config, as a broker has retained it. */
export function platformsIn(config: string): Platforms {
  const components = Object.entries(readPayload(configSchema, config)?.components ?? {});
  return Object.fromEntries(components.map(([key, { platform }]) => [key, platform]));
}

export class Discovery {
  constructor(
    private readonly host: string,
    private readonly settings: DiscoverySettings,
  ) {}

  /** Matches every device, this host's or not. */
  get configFilter(): string {
    return `${this.settings.prefix}/device/+/config`;
  }

  topicOf(board: string): string {
    return `${this.settings.prefix}/device/${idOf("fieldbist", this.host, board)}/config`;
  }

  /** Whether this is the topic of a board of this host, past or present. */
  owns(topic: string): boolean {
    return topic.startsWith(`${this.settings.prefix}/device/${idOf("fieldbist", this.host, "")}`);
  }

  /** To be sent in turn. An `earlier` entity that has gone must first be sent as its platform alone. */
  configsOf(
    board: string,
    state: BoardState,
    earlier: Platforms,
  ): { configs: string[]; platforms: Platforms } {
    const { host } = this;
    const id = idOf("fieldbist", host, board);
    const entities = Object.entries(entitiesOf(host, board, state));
    const platforms = Object.fromEntries(entities.map(([key, { platform }]) => [key, platform]));
    const gone = Object.entries(earlier)
      .filter(([key]) => !Object.hasOwn(platforms, key))
      .map(([key, platform]) => [key, { platform }] as const);
    const components = entities.map(
      ([key, entity]) => [key, { ...entity, unique_id: `${id}__${key}` }] as const,
    );
    const steps = gone.length > 0 ? [[...components, ...gone], components] : [components];
    const configs = steps.map((each) =>
      JSON.stringify({
        device: { identifiers: [id], name: `${board} on ${host}`, model: "Board under fieldbist" },
        origin: { name: "fieldbist", sw_version: this.settings.version },
        components: Object.fromEntries(each),
      }),
    );
    return { configs, platforms };
  }
}

function entitiesOf(host: string, board: string, state: BoardState): Entities {
  const stateTopic = boardTopic(host, board, "state");
  const hostIsUp = { topic: statusTopic(host) };
  const boardIsUp = {
    topic: stateTopic,
    value_template: "{{ 'online' if value_json.online else 'offline' }}",
  };
  const entities = {
    ...boardEntities(),
    ...sensorEntities(state),
    ...guardEntities(state),
    ...(Object.assign({}, ...Object.entries(state.units).map(unitEntities)) as Entities),
    ...buttons(state),
  };
  return Object.fromEntries(
    Object.entries(entities).map(([key, { needsBoard, ...entity }]) => [
      key,
      {
        ...entity,
        ...(entity.platform === "button"
          ? { command_topic: boardTopic(host, board, "command") }
          : { state_topic: stateTopic }),
        availability: needsBoard ? [hostIsUp, boardIsUp] : [hostIsUp],
        availability_mode: "all",
      },
    ]),
  );
}

/** To Home Assistant, `unknown` is no option of an enum but the lack of a value. */
function health(name: string, path: string): Entity {
  return {
    platform: "sensor",
    name,
    device_class: "enum",
    options: WORST_FIRST.filter((each) => each !== "unknown"),
    value_template: `{{ none if ${path}.health == 'unknown' else ${path}.health }}`,
  };
}

function flag(name: string, template: string, device_class?: string): Entity {
  return { platform: "binary_sensor", name, device_class, value_template: `{{ ${template} }}` };
}

function boardEntities(): Entities {
  return {
    health: health("Health", "value_json"),
    problem: flag(
      "Problem",
      "{'failed': 'ON', 'degraded': 'ON', 'unknown': none}.get(value_json.health, 'OFF')",
      "problem",
    ),
    online: flag("Link", "'ON' if value_json.online else 'OFF'", "connectivity"),
  };
}

// Names hold no quote or brace, so they stand in templates as they are.
function sensorEntities({ sensorInfo = {} }: BoardState): Entities {
  return Object.fromEntries(
    Object.entries(sensorInfo).map(([name, { kind }]) => [
      idOf("sensor", name),
      {
        platform: "sensor",
        name,
        device_class: kind,
        state_class: "measurement",
        unit_of_measurement: SENSOR_UNITS.get(kind)?.symbol,
        suggested_display_precision: kind === "temperature" ? 1 : 2,
        value_template: `{{ value_json.get('sensors', {}).get('${name}') }}`,
      },
    ]),
  );
}

function guardEntities({ sensorInfo = {} }: BoardState): Entities {
  if (!Object.values(sensorInfo).some(isGuard)) return {};
  return {
    unguarded: flag("Unguarded", "'ON' if value_json.get('unguarded') else 'OFF'", "problem"),
  };
}

function unitEntities([name, unit]: [string, UnitState]): Entities {
  const path = `value_json.units['${name}']`;
  const reserves = reservesOf(unit).map(({ name: reserve, words }): [string, Entity] => [
    idOf("unit", name, "left", reserve),
    {
      platform: "sensor",
      name: `${name} ${words} left`,
      state_class: "measurement",
      value_template: `{{ ${path}.reserves['${reserve}'].left }}`,
      needsBoard: true,
    },
  ]);
  return {
    [idOf("unit", name, "health")]: health(`${name} health`, path),
    [idOf("unit", name, "proposed")]: flag(
      `${name} repair proposed`,
      `'ON' if ${path}.get('fault', {}).get('stage') == 'proposed' else 'OFF'`,
    ),
    ...Object.fromEntries(reserves),
  };
}

function buttons({ repair, restarts = [] }: BoardState): Entities {
  const button = (name: string, action: Command["action"], more: object = {}): [string, Entity] => [
    idOf("button", action),
    {
      platform: "button",
      name,
      command_template: `{"id":"home-assistant-{{ now().timestamp() }}","action":"${action}"}`,
      ...more,
    },
  ];
  // Home Assistant asks for no confirmation, so these wait until a user enables them.
  const drastic = { device_class: "restart", enabled_by_default: false };
  return Object.fromEntries([
    button("Test now", "test", { needsBoard: true }),
    button("Pause", "pause"),
    button("Resume", "resume"),
    ...(repair === "approve" ? [button("Approve repair", "approve", { needsBoard: true })] : []),
    ...(restarts.includes("reset") ? [button("Reset", "reset", drastic)] : []),
    ...(restarts.includes("power-cycle") ? [button("Power-cycle", "power-cycle", drastic)] : []),
  ]);
}
