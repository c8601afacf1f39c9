import { listPorts } from "../../../hal/link/ports.js";
import { Exit, type JsonOption, Output } from "../process.js";

export default function ports(options: JsonOption): Promise<Exit> {
  const output = new Output(options);
  const found = listPorts();
  for (const { path, byId, byPath, manufacturer, product, serialNumber } of found) {
    // A USB device chooses its own strings.
    const identity = [manufacturer, product, serialNumber]
      .filter(Boolean)
      .join(" ")
      .replace(/\p{Cc}/gu, "?");
    output.say(`${path}  ${identity}`.trimEnd());
    for (const stable of [byId, byPath]) if (stable) output.say(`  ${stable}`);
  }
  if (found.length === 0)
    output.say("There is no serial port. Check the cable, and look in dmesg for the adapter.");
  output.result(found);
  return Promise.resolve(Exit.done);
}
