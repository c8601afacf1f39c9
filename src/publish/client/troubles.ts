/** Every way in which a broker can turn a client away, with what to do about it. */
import { printable } from "../../config/input-error.js";

export interface Trouble {
  /** A few words, to stand in brackets. */
  cause: string;
  /** Whole sentences. */
  remedy: string;
  /** Nothing listens, or there is no way there. That is tried again sooner than a refusal. */
  absent?: boolean;
}

/** The reason codes that change what a client does next (MQTT 5, section 2.4). */
export const Reason = {
  unspecified: 0x80,
  malformedPacket: 0x81,
  protocolError: 0x82,
  implementationSpecific: 0x83,
  unsupportedVersion: 0x84,
  notAuthorized: 0x87,
  sessionTakenOver: 0x8e,
  filterInvalid: 0x8f,
  topicInvalid: 0x90,
  packetTooLarge: 0x95,
  payloadInvalid: 0x99,
  retainUnsupported: 0x9a,
  qosUnsupported: 0x9b,
  wildcardsUnsupported: 0xa2,
} as const;

/** What a broker may add to a reason code. */
export interface ReasonDetails {
  reasonString?: string;
  serverReference?: string;
}

const READ_ITS_LOG = "See the broker's log for the reason.";
const CHECK_LOGIN = "Check the user name, and the password or certificate.";
const CHECK_RIGHTS = "Check the login, and this user's rights in the broker's ACL.";
const CHECK_CLIENT_ID = "Let the broker take this client id; a host's is fieldbist-<host>.";
const CHECK_VERSION = "Turn on MQTT 5 or 3.1.1 in the broker.";
const CHECK_SERVICE = "Check the broker's state and load, if this lasts.";
const CHECK_TOPICS = "Let the broker take the topics under fieldbist/.";
const CHANGE_URL = "Put the other broker's address in the URL.";
const RAISE_SIZE = "Raise the broker's limit: in Mosquitto, max_packet_size or message_size_limit.";

/** Codes 1 to 5 are those of a CONNACK in MQTT 3.1.1. The names are the specifications' own. */
const REASONS = new Map<number, [name: string, remedy: string]>([
  [0x00, ["Normal disconnection", READ_ITS_LOG]],
  [0x01, ["Unacceptable protocol version", CHECK_VERSION]],
  [0x02, ["Identifier rejected", `${CHECK_CLIENT_ID} It must allow a keep-alive of 15 s.`]],
  [0x03, ["Server unavailable", CHECK_SERVICE]],
  [0x04, ["Bad user name or password", CHECK_LOGIN]],
  [0x05, ["Not authorized", CHECK_RIGHTS]],
  [0x80, ["Unspecified error", READ_ITS_LOG]],
  [0x81, ["Malformed packet", "See the broker's log, and check any proxy on the way."]],
  [0x82, ["Protocol error", "See the broker's log, and check any proxy on the way."]],
  [0x83, ["Implementation specific error", READ_ITS_LOG]],
  [0x84, ["Unsupported protocol version", CHECK_VERSION]],
  [0x85, ["Client identifier not valid", CHECK_CLIENT_ID]],
  [0x86, ["Bad user name or password", CHECK_LOGIN]],
  [0x87, ["Not authorized", CHECK_RIGHTS]],
  [0x88, ["Server unavailable", CHECK_SERVICE]],
  [0x89, ["Server busy", CHECK_SERVICE]],
  [0x8a, ["Banned", "Ask the broker's administrator to lift the ban."]],
  [0x8b, ["Server shutting down", "Start the broker again, unless it is only restarting."]],
  [0x8c, ["Bad authentication method", "Let the broker take a password or a client certificate."]],
  [0x8d, ["Keep alive timeout", "Check the network, and the load on this machine."]],
  [0x8e, ["Session taken over", "Give each client its own id."]],
  [0x8f, ["Topic filter invalid", CHECK_TOPICS]],
  [0x90, ["Topic name invalid", CHECK_TOPICS]],
  [0x91, ["Packet identifier in use", READ_ITS_LOG]],
  [0x93, ["Receive maximum exceeded", "Raise the broker's limit on messages in flight."]],
  [0x94, ["Topic alias invalid", "Check any proxy on the way: fieldbist uses no aliases."]],
  [0x95, ["Packet too large", RAISE_SIZE]],
  [0x96, ["Message rate too high", "Raise the broker's limit, or the host's stateEvery."]],
  [0x97, ["Quota exceeded", "Raise this user's quota on the broker."]],
  [0x98, ["Administrative action", "Ask the broker's administrator why."]],
  [0x99, ["Payload format invalid", "Let the broker take JSON and plain text on these topics."]],
  [0x9a, ["Retain not supported", "Turn on retained messages in the broker."]],
  [0x9b, ["QoS not supported", "Let the broker take QoS 1."]],
  [0x9c, ["Use another server", CHANGE_URL]],
  [0x9d, ["Server moved", CHANGE_URL]],
  [0x9e, ["Shared subscriptions not supported", "Check any proxy: fieldbist shares none."]],
  [0x9f, ["Connection rate exceeded", "Raise the broker's limit on new connections."]],
  [0xa0, ["Maximum connect time", "Raise the broker's limit on how long a connection lasts."]],
  [0xa1, ["Subscription identifiers not supported", "Check any proxy: fieldbist uses none."]],
  [0xa2, ["Wildcard subscriptions not supported", "Turn on wildcards in the broker."]],
]);

const MAX_QUOTED_LENGTH = 200;

export function troubleOfReason(code: number, details: ReasonDetails = {}): Trouble {
  const [name, remedy] = REASONS.get(code) ?? [`reason 0x${code.toString(16)}`, READ_ITS_LOG];
  const said = [name, details.reasonString, details.serverReference].filter(Boolean).join(": ");
  return { cause: oneLine(said), remedy };
}

export function tooLargeFor(maxPacketBytes: number): Trouble {
  return { cause: `it takes packets of at most ${maxPacketBytes} bytes`, remedy: RAISE_SIZE };
}

export const CLOSED_AT_ONCE: Trouble = {
  cause: "it closes the connection without an answer",
  remedy:
    "Check whether that port wants mqtts://, ws:// or a client certificate, and whether the broker is full.",
};

export const SILENT: Trouble = {
  cause: "it does not answer",
  remedy: "Check the address and the port, and any firewall on the way.",
};

export const LOST: Trouble = {
  cause: "the connection was lost",
  remedy: "If this recurs, check the network and the broker's log.",
};

export const UNANSWERED: Trouble = { cause: "it gives no acknowledgement", remedy: READ_ITS_LOG };

export const CLOSES_FOR_IT: Trouble = {
  cause: "it closes the connection instead",
  remedy: "Check the broker's limit on a packet's size, and this user's rights in its ACL.",
};

/** For what cannot have been too long. */
export const CLOSES_FOR_TOPIC: Trouble = {
  cause: CLOSES_FOR_IT.cause,
  remedy: "Check this user's right to that topic in the broker's ACL.",
};

/** The first byte of CONNACK, DISCONNECT and AUTH: all that a broker can begin with. */
const MQTT_FIRST_BYTES = [0x20, 0xe0, 0xf0];
/** The first byte of a TLS alert and of a TLS handshake. */
const TLS_FIRST_BYTES = [0x15, 0x16];

/** Undefined if a broker could have sent these as its first bytes. */
export function troubleOfGreeting(bytes: Buffer): Trouble | undefined {
  if (bytes.length === 0 || MQTT_FIRST_BYTES.includes(bytes[0])) return undefined;
  if (TLS_FIRST_BYTES.includes(bytes[0]))
    return { cause: "that port speaks TLS", remedy: "Start the URL with mqtts://." };
  if ("HTTP/".startsWith(bytes.toString("latin1", 0, 5))) {
    return {
      cause: "that port answers in HTTP",
      remedy: "Use the broker's MQTT port, or ws:// if it is the one for WebSockets.",
    };
  }
  return { cause: "that port does not speak MQTT", remedy: "Check the port in the URL." };
}

interface ErrorRule {
  /** Tried on the error's code and message together. */
  pattern: RegExp;
  remedy: string;
  absent?: boolean;
}

/** The first that matches holds. */
const ERROR_RULES: readonly ErrorRule[] = [
  {
    pattern: /^(ENOTFOUND|EAI_)/,
    remedy: "Check the name in the URL, and this machine's DNS.",
    absent: true,
  },
  {
    pattern: /^ECONNREFUSED/,
    remedy: "Check that the broker runs, and listens on that address and port.",
    absent: true,
  },
  {
    pattern: /^(EHOSTUNREACH|EHOSTDOWN|ENETUNREACH|ENETDOWN|EADDRNOTAVAIL|ETIMEDOUT|EACCES|EPERM)/,
    remedy: "Check the address, the network and any firewall on the way.",
    absent: true,
  },
  {
    pattern: /^CERT_(HAS_EXPIRED|NOT_YET_VALID)/,
    remedy: "Check this machine's clock, or renew the broker's certificate.",
  },
  {
    pattern: /^ERR_TLS_CERT_ALTNAME/,
    remedy: "Use a name in the URL that the broker's certificate has.",
  },
  {
    pattern: /alert.(\w+.)?(certificate|unknown.ca|access.denied|decrypt.error)/i,
    remedy: "Give a cert and key that are in date, from an authority that the broker trusts.",
  },
  {
    pattern: /^\w*(SELF_SIGNED|UNABLE_TO_|CERT_|INVALID_CA|INVALID_PURPOSE)/,
    remedy: "Give the authority that signed the broker's certificate as ca.",
  },
  {
    pattern: /wrong.version.number|packet.length.too.long|before secure TLS/i,
    remedy: "Check that this is the broker's TLS port, or use mqtt:// or ws://.",
  },
  {
    pattern: /^(ERR_SSL|ERR_TLS|ERR_OSSL|EPROTO)/,
    remedy: "Check that the broker offers TLS 1.2 or later, and whether it wants a cert and key.",
  },
  {
    pattern: /Unexpected server response: 40[137]/,
    remedy: "Check what login the broker, or its proxy, wants for a WebSocket.",
  },
  {
    pattern: /Unexpected server response: (5\d\d|429)/,
    remedy: "Check that the broker behind that proxy runs, and has room.",
  },
  {
    pattern: /Unexpected server response|subprotocol|Invalid (Upgrade|Sec-WebSocket)/,
    remedy: "Check the URL's path, often /mqtt, and that any proxy passes on WebSocket upgrades.",
  },
  {
    pattern: /^(HPE_|WS_ERR)|socket hang up/,
    remedy: "Check that this is the broker's WebSocket port, and whether it wants wss://.",
  },
  { pattern: /Keepalive timeout/, remedy: "Check the network, and that the broker still runs." },
  { pattern: /Malformed Packet/, remedy: "Check the port in the URL, and any proxy on the way." },
];

/** Undefined for an error that says no more than that the other end has closed. */
export function troubleOfError(error: Error): Trouble | undefined {
  const { code = "", reason } = error as Error & { code?: string | number; reason?: string };
  const rule = ERROR_RULES.find(({ pattern }) => pattern.test(`${code} ${error.message}`));
  if (!rule && (code === "ECONNRESET" || code === "EPIPE")) return undefined;
  // OpenSSL's messages begin with an address in memory, which differs each time.
  const fromOpenSsl = /SSL routines:[^:]*:([^:]+)/.exec(error.message)?.[1];
  // An error from several addresses at once has a code, but no message.
  const cause = fromOpenSsl ? `TLS: ${fromOpenSsl}` : error.message || reason || String(code);
  return {
    cause: oneLine(cause),
    remedy: rule?.remedy ?? "Check the URL, and the broker's log.",
    absent: rule?.absent,
  };
}

function oneLine(text: string): string {
  return printable(text.replace(/\s+/g, " ").trim().slice(0, MAX_QUOTED_LENGTH));
}
