import { createRequire } from "node:module";
import { Reason } from "./troubles.js";

const TABLES = ["MQTT5_PUBACK_PUBREC_CODES", "MQTT5_SUBACK_CODES", "MQTT5_DISCONNECT_CODES"];
const LAST_CODE = 0xff;

/**
 * Brokers give reason codes that MQTT 5 does not list for the packet: Mosquitto answers a message
 * over its message_size_limit with a PUBACK of "Packet too large". mqtt.js's parser would take that
 * for garbage and end the connection, and it has no option for this, so its tables are filled in.
 */
export function allowEveryReason(): void {
  const fromMqtt = createRequire(createRequire(import.meta.url).resolve("mqtt"));
  const tables = fromMqtt("mqtt-packet/constants.js") as Partial<
    Record<string, Record<number, string>>
  >;
  for (const name of TABLES) {
    const table = tables[name] ?? {};
    for (let code: number = Reason.unspecified; code <= LAST_CODE; code++)
      table[code] ??= "Refused";
  }
}
