/** Why Home Assistant would not work with a host file, as far as the file shows it. */
import { isLoopback } from "./broker-section.js";
import type { HostSettings } from "./host-file.js";

export function homeAssistantWarnings({ broker, discoveryPrefix }: HostSettings): string[] {
  if (discoveryPrefix === undefined || broker.kind === "external") return [];
  const warnings = [
    "Home Assistant needs MQTT 5 from its release 2027.1, and the embedded broker speaks only 3.1.1. Name Home Assistant's own broker with mqtt: { url: URL }, or set an earlier release to 3.1.1.",
  ];
  if (isLoopback(broker.address)) {
    warnings.push(
      `Home Assistant cannot reach the embedded broker from another machine or a container, as it listens on ${broker.address}. Set broker.listen and broker.users.`,
    );
  }
  if (broker.port === 0) {
    warnings.push(
      "Home Assistant cannot find the embedded broker, whose port changes at each start. Set broker.port.",
    );
  }
  if (!broker.takesCommands) {
    warnings.push(
      "Home Assistant's buttons cannot work, as no user of the embedded broker is an operator. Give its user role: operator.",
    );
  }
  return warnings;
}
