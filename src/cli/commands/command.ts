import {
  BROKER_URL,
  type BrokerSpec,
  type Credentials,
  isBrokerUrl,
  readSecretFile,
  readTlsFiles,
} from "../../config/broker-section.js";
import { duration, name, oneOf } from "../../config/fields.js";
import { readHostSettings } from "../../config/host-file.js";
import { InputError } from "../../config/input-error.js";
import { ACTIONS, type Command } from "../../controller/events.js";
import { embeddedUrl } from "../../publish/broker.js";
import { sendCommand } from "../../publish/send-command.js";
import { optionValue } from "../options.js";
import { Exit, type JsonOption, Output } from "../process.js";

type CommandOptions = JsonOption &
  Partial<
    Record<
      "unit" | "proposal" | "timeout" | "url" | "username" | "passwordFile" | "ca" | "cert" | "key",
      string
    >
  >;

const TIMEOUT_MS = 120_000;

export default async function command(
  path: string,
  board: string,
  action: string,
  options: CommandOptions,
): Promise<Exit> {
  const { unit, proposal, url } = options;
  const sent = {
    action: optionValue("The action", oneOf(...ACTIONS), action),
    unit,
    proposal,
  } as Command;
  const timeoutMs =
    optionValue("--timeout", duration(1, 86_400_000), options.timeout) ?? TIMEOUT_MS;
  optionValue("The board", name, board);
  if (url !== undefined && !isBrokerUrl(url))
    throw new InputError(undefined, "--url is no broker's URL.", `Write ${BROKER_URL}.`);
  const { host, broker } = readHostSettings(path);
  const address =
    url ??
    (broker.kind === "external"
      ? broker.url
      : embeddedUrl(broker.address, broker.port, broker.secure));

  const reply = await sendCommand(
    { url: address, credentials: credentialsFor(broker, options), host, board, timeoutMs },
    sent,
  );
  const output = new Output(options);
  output.say(reply.ok ? "Done." : `Refused. ${String(reply.error).replace(/\p{Cc}/gu, "?")}`);
  output.result(reply);
  return reply.ok ? Exit.done : Exit.negative;
}

/** The operator's own, if any are given. The host's go only to the broker that its file names. */
function credentialsFor(
  broker: BrokerSpec,
  { url, username, passwordFile, ca, cert, key }: CommandOptions,
): Credentials {
  const tls = readTlsFiles({ ca, cert, key });
  if (broker.kind === "external" && (url ?? username ?? cert) === undefined) {
    const own = broker.credentials();
    return { ...own, ca: tls.ca ?? own.ca };
  }
  const password =
    passwordFile === undefined ? process.env.FIELDBIST_PASSWORD : readSecretFile(passwordFile);
  return { ...tls, username, password: username === undefined ? undefined : password };
}
