/** The `http` of a host file, which is also the settings file of `fleet`. */
import {
  type Lazy,
  listenAddress,
  LOOPBACK,
  pem,
  secretOf,
  type TlsFiles,
  tlsOf,
  type User,
  userSchema,
} from "./broker-section.js";
import { flag, integer, list, mapping, named, nested, scalar } from "./fields.js";
import type { Section } from "./section.js";

export interface HttpAccess {
  tls?: TlsFiles;
  users: ReadonlyMap<string, Required<User>>;
}

export interface HttpSpec {
  /** Undefined where the user has chosen none. */
  port?: number;
  address: string;
  /** Names by which browsers reach it, beside its addresses and the machine's own name. */
  names: string[];
  access: Lazy<HttpAccess>;
}

export const HTTP_PORT = 8080;

export const DEFAULT_HTTP: HttpSpec = {
  address: LOOPBACK,
  names: [],
  access: () => ({ users: new Map() }),
};

const dnsName = scalar("a name such as bist.example.com, without a port", (text) =>
  /^[a-z\d_]([\w.-]*[a-z\d])?$/i.test(text) ? text.toLowerCase() : undefined,
);

export const httpSchema = mapping({
  port: integer(1, 65_535).optional(),
  listen: listenAddress.default(LOOPBACK),
  names: list(dnsName).default([]),
  users: nested("a mapping of users", named(userSchema)).optional(),
  cert: pem,
  key: pem,
});

/** Undefined if it is turned off. */
export function readHttp(section: Section): HttpSpec | undefined {
  if (section.value === undefined) return DEFAULT_HTTP;
  const { data: on } = flag.safeParse(section.value);
  if (on !== undefined) return on ? DEFAULT_HTTP : undefined;
  const { port, listen: address, names, cert } = section.parse(httpSchema);
  const users = section.at("users").named.map(([name, user]) => {
    const password = secretOf(user.at("password"));
    if (!password) throw user.error("This user has no way to sign in.", "Give a password.");
    return { name, role: user.parse(userSchema).role, password };
  });
  const tls = tlsOf(section);
  const access = (): HttpAccess => {
    const files = tls();
    return {
      tls: cert ? files : undefined,
      users: new Map(
        users.map(({ name, role, password }) => [name, { role, password: password() }]),
      ),
    };
  };
  return { port, address, names, access };
}
