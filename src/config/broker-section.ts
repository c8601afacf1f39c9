/** The `mqtt` and `broker` of a host file. No message from here ever holds a secret. */
import { isIP } from "node:net";
import { createSecureContext } from "node:tls";
import { z } from "zod";
import { integer, mapping, named, nested, oneOf, scalar, text } from "./fields.js";
import { InputError, type Place } from "./input-error.js";
import type { Section } from "./section.js";
import { readText } from "./text-file.js";

/** Read only when it is needed, so that a command that uses no secret needs no right to it. */
export type Lazy<T> = () => T;

export interface TlsFiles {
  ca?: string;
  cert?: string;
  key?: string;
}

export interface Credentials extends TlsFiles {
  username?: string;
  password?: string;
}

export interface User {
  role: "viewer" | "operator";
  /** Without one, the user is known by a client certificate with this common name. */
  password?: string;
}

export interface BrokerAccess {
  tls?: TlsFiles;
  /** With no users, anyone who can reach the port is an operator. */
  users: ReadonlyMap<string, User>;
}

export type BrokerSpec = {
  /** Whether the file shows that the broker asks who a client is. */
  guarded: boolean;
} & (
  | { kind: "external"; url: string; credentials: Lazy<Credentials> }
  | {
      kind: "embedded";
      address: string;
      port: number;
      secure: boolean;
      /** Whether any client may send commands. */
      takesCommands: boolean;
      access: Lazy<BrokerAccess>;
    }
);

export const MQTT_PORT = 1883;
export const LOOPBACK = "127.0.0.1";
export const BROKER_URL = "a URL such as mqtt://HOST:PORT; mqtts, ws and wss work too";

const URL_START = /^(mqtts?|wss?):\/\/[^/]/;

export const pem = text("the path of a PEM file").optional();
export const listenAddress = scalar("an IP address of this host", (address) =>
  isIP(address) ? address : undefined,
);

const secret = nested(
  "{ file: PATH } or { env: NAME }",
  z.union([mapping({ file: text("a path") }), mapping({ env: text("a variable's name") })]),
).optional();

export const userSchema = mapping({ role: oneOf("viewer", "operator"), password: secret });

export const mqttSchema = mapping({
  url: nested(BROKER_URL, { type: "string", pattern: URL_START.source }),
  username: text("a user name").optional(),
  password: secret,
  ca: pem,
  cert: pem,
  key: pem,
});

export const brokerSchema = mapping({
  port: integer(0, 65_535).default(MQTT_PORT),
  listen: listenAddress.default(LOOPBACK),
  users: nested("a mapping of users", named(userSchema)).optional(),
  ca: pem,
  cert: pem,
  key: pem,
}).prefault({});

export function isLoopback(address: string): boolean {
  return (isIP(address) === 4 && address.startsWith("127.")) || address === "::1";
}

export function isBrokerUrl(url: unknown): url is string {
  return typeof url === "string" && URL_START.test(url) && URL.canParse(url);
}

export function readBroker(host: Section): BrokerSpec {
  const [mqtt, broker] = [host.at("mqtt"), host.at("broker")];
  if (mqtt.value === undefined) return readEmbedded(broker);
  if (broker.value !== undefined)
    throw broker.error("mqtt names a broker, so none is embedded.", "Remove broker or mqtt.");
  if (typeof mqtt.value === "string")
    throw mqtt.error("mqtt is a mapping.", "Write mqtt: { url: URL }.");
  const { url, username, ca, cert } = mqtt.parse(mqttSchema);
  if (!isBrokerUrl(url))
    throw mqtt.at("url").error("mqtt.url is no broker's URL.", `Write ${BROKER_URL}.`);
  if ((ca ?? cert) && !/^(mqtts|wss):/.test(url)) {
    throw mqtt
      .at("url")
      .error(
        "There are certificates here, but this URL does not use TLS.",
        "Start it with mqtts://.",
      );
  }
  const [password, tls] = [secretOf(mqtt.at("password")), tlsOf(mqtt)];
  if (password && username === undefined)
    throw mqtt.at("password").error("A password needs a user.", "Add username.");
  return {
    kind: "external",
    url,
    guarded: (username ?? cert) !== undefined || new URL(url).username !== "",
    credentials: () => ({ username, password: password?.(), ...tls() }),
  };
}

function readEmbedded(section: Section): BrokerSpec {
  const { port, listen: address, ca, cert } = section.parse(brokerSchema);
  const users = section.at("users").named.map(([name, user]) => {
    const password = secretOf(user.at("password"));
    if (!password && !ca)
      throw user.error(
        "This user has no way to log in.",
        "Give a password, or a ca for client certificates.",
      );
    return { name, role: user.parse(userSchema).role, password };
  });
  if (users.length === 0 && !isLoopback(address)) {
    throw section
      .at("listen")
      .error(
        "Anyone on the network could switch the boards.",
        "Add users with passwords or certificates.",
      );
  }
  if (ca && !cert)
    throw section.at("ca").error("Client certificates need TLS.", "Add the broker's cert and key.");
  const tls = tlsOf(section);
  const access = (): BrokerAccess => ({
    tls: cert ? tls() : undefined,
    users: new Map(
      users.map(({ name, role, password }) => [name, { role, password: password?.() }]),
    ),
  });
  return {
    kind: "embedded",
    address,
    port,
    secure: cert !== undefined,
    takesCommands: users.length === 0 || users.some(({ role }) => role === "operator"),
    guarded: users.length > 0 || ca !== undefined,
    access,
  };
}

export function secretOf(section: Section): Lazy<string> | undefined {
  if (section.value === undefined) return undefined;
  const [source] = section.keys;
  const where = section.at(source ?? "").value;
  if (section.keys.length !== 1 || !["file", "env"].includes(source) || typeof where !== "string") {
    throw section.error(
      "A secret does not belong in this file.",
      "Write { file: PATH } or { env: NAME }.",
    );
  }
  return () => {
    const value =
      source === "env" ? process.env[where] : readSecretFile(section.resolve(where), section.place);
    if (!value)
      throw section.error(
        `The secret's ${source === "env" ? "variable" : "file"} is empty or not set.`,
        "Put the secret there.",
      );
    return value;
  };
}

export function readSecretFile(path: string, namedAt?: Place): string {
  return readText(path, namedAt).replace(/\n+$/, "");
}

export function tlsOf(section: Section): Lazy<TlsFiles> {
  const pathOf = (key: string): string | undefined => {
    const path = section.at(key).parse(pem);
    return path && section.resolve(path);
  };
  const paths = { ca: pathOf("ca"), cert: pathOf("cert"), key: pathOf("key") };
  return () => readTlsFiles(paths, section.place);
}

/** From paths to contents, which are checked to belong together. */
export function readTlsFiles(paths: TlsFiles, namedAt?: Place): TlsFiles {
  const [ca, cert, key] = [paths.ca, paths.cert, paths.key].map(
    (path) => path && readText(path, namedAt),
  );
  const remedy = "Give a cert with its own key, and any ca, as PEM files without a passphrase.";
  if (
    (cert === undefined) !== (key === undefined) ||
    (ca !== undefined && !ca.includes("BEGIN CERTIFICATE"))
  ) {
    throw new InputError(namedAt, "The TLS files are incomplete.", remedy);
  }
  try {
    if (cert !== undefined) createSecureContext({ ca, cert, key });
  } catch (error) {
    throw new InputError(
      namedAt,
      `The TLS files cannot be used (${(error as NodeJS.ErrnoException).code}).`,
      remedy,
    );
  }
  return { ca, cert, key };
}
