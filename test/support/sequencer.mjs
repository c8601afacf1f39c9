// On a new machine Jest knows no durations, and a long file that starts last leaves the other core idle.
import { basename, dirname } from "node:path";
import Sequencer from "@jest/test-sequencer";

const LONGEST = [
  ...["system/protect-soc", "system/design-bitstream", "system/protect-serial", "system/protect"],
  ...[
    "system/design-bitstream",
    "system/ice40",
    "system/dashboard",
    "system/processor",
    "system/broken-agents",
  ],
  ...["service/examples", "system/agent", "system/overlay", "system/rtl-loop", "system/cores"],
  ...["methods/march-generation", "service/commands", "methods/cache"],
];

const rankOf = ({ path }) => {
  const place = LONGEST.indexOf(`${basename(dirname(path))}/${basename(path, ".test.ts")}`);
  return place < 0 ? LONGEST.length : place;
};

export default class extends Sequencer {
  sort(tests) {
    return super.sort(tests).sort((a, b) => rankOf(a) - rankOf(b));
  }
}
