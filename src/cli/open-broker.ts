/** The broker that a host file names: another program's, or the host's own. */
import type { BrokerSpec } from "../config/broker-section.js";
import type { BrokerTarget } from "../publish/client/dial.js";
import { withoutPassword } from "./broker-options.js";

interface OpenBroker {
  target: BrokerTarget;
  /** Without any password that its URL holds. */
  address: string;
  close: () => unknown;
}

/** Reads the secrets now, and gives a function that starts the broker if it is the host's own. */
export function prepareBroker(
  spec: BrokerSpec,
  discoveryPrefix?: string,
): () => Promise<OpenBroker> {
  if (spec.kind === "external") {
    const target = { url: spec.url, credentials: spec.credentials() };
    return () =>
      Promise.resolve({ target, address: withoutPassword(spec.url), close: () => undefined });
  }
  const { port, address } = spec;
  const access = spec.access();
  return async () => {
    const { startBroker } = await import("../publish/broker.js");
    const broker = await startBroker(port, { address, discoveryPrefix, ...access }).catch(
      (cause: NodeJS.ErrnoException) => {
        const remedy = `If a broker runs there, name it: mqtt: { url: "mqtt://127.0.0.1:${port}" }. If not, set broker: { port: N }.`;
        throw new Error(`The embedded broker cannot have port ${port} (${cause.code}). ${remedy}`, {
          cause,
        });
      },
    );
    return {
      target: { connect: broker.connect },
      address: broker.url,
      close: () => broker.close(),
    };
  };
}
