import { listenAddress } from "../../config/broker-section.js";
import { integer, name } from "../../config/fields.js";
import { DEFAULT_HTTP, type HttpSpec, readHttp } from "../../config/http-section.js";
import { Section } from "../../config/section.js";
import { systemClock } from "../../controller/clock.js";
import { FleetSubscription } from "../../publish/subscription.js";
import { brokerUrl, credentialsOf, type LoginOptions, withoutPassword } from "../broker-options.js";
import { prepareDashboard } from "../dashboard.js";
import { Log } from "../log.js";
import { optionValue, optionValues } from "../options.js";
import { Exit, type JsonOption, onInterrupt, Output } from "../process.js";

type FleetOptions = JsonOption &
  LoginOptions & { broker: string } & Partial<Record<"host" | "port" | "listen" | "http", string>>;

export default async function fleet(options: FleetOptions): Promise<Exit> {
  const url = brokerUrl("--broker", options.broker);
  const credentials = credentialsOf(options);
  const hosts = optionValues("--host", name, options.host) ?? [];
  const serve = prepareDashboard(httpOf(options), "Choose another with --port.");
  const output = new Output(options);
  const log = new Log("text", systemClock, (line) => output.say(line));
  const broker = withoutPassword(url);
  const source = new FleetSubscription({
    url,
    credentials,
    now: () => systemClock.scheduler.now(),
    hosts,
    // The page fills as hosts are heard, so there is no need to wait for them.
    listenMs: 0,
    onTrouble: (trouble) =>
      log.warn(
        trouble === undefined
          ? "The MQTT broker is reached again."
          : `The MQTT broker cannot be used (${trouble.cause}). ${trouble.remedy} The page shows the last that is known.`,
      ),
    warn: (message) => log.warn(message),
  });
  let release = (): void => undefined;
  const interrupted = new Promise<void>((stop) => (release = onInterrupt(stop)));
  try {
    // The broker's own rules bind whatever is sent with these credentials.
    const server = await serve({
      source,
      title: "Fleet",
      guarded: false,
      log: (line) => log.info(line),
    });
    log.info(`The fleet on ${broker} is shown at ${server.url}`);
    await interrupted;
    await server.close();
    output.result({ broker, url: server.url });
    return Exit.done;
  } finally {
    await source.close();
    release();
  }
}

function httpOf({ http: path, port, listen }: FleetOptions): HttpSpec {
  const section = path === undefined ? undefined : Section.read(path);
  const spec = section ? readHttp(section) : DEFAULT_HTTP;
  if (!spec) throw (section as Section).error("This would serve nothing.", "Write a mapping.");
  return {
    ...spec,
    port: optionValue("--port", integer(0, 65_535), port) ?? spec.port,
    address: optionValue("--listen", listenAddress, listen) ?? spec.address,
  };
}
