import { printable } from "../../config/input-error.js";
import { replay } from "../../trace/replay.js";
import { readTrace } from "../../trace/trace-file.js";
import { readBoard } from "../../units/registry.js";
import { describeEvent } from "../describe.js";
import { Exit, type JsonOption, Output } from "../process.js";

export default async function traceReplay(
  path: string,
  boardPath: string,
  options: JsonOption,
): Promise<Exit> {
  const output = new Output(options);
  const trace = readTrace(path);
  const { events, difference } = await replay(trace, readBoard(boardPath));
  for (const event of events) output.say(describeEvent(event));
  output.say(
    difference === undefined
      ? "The replay makes the same requests as the trace, and its units report the same."
      : printable(`The replay differs. ${difference}`),
  );
  output.result({ board: trace.header.board, same: difference === undefined, difference, events });
  return difference === undefined ? Exit.done : Exit.negative;
}
