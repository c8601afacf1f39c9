import { printable } from "../../config/input-error.js";
import { Describer } from "../../trace/describe.js";
import { readTrace } from "../../trace/trace-file.js";
import { Exit, type JsonOption, Output } from "../process.js";

export default function traceShow(path: string, options: JsonOption): Promise<Exit> {
  const output = new Output(options);
  const { header, entries } = readTrace(path);
  const describer = new Describer();
  const lines = entries.flatMap((entry) => {
    const time = new Date(Date.parse(header.time) + entry.ms).toISOString();
    return describer.linesOf(entry).map(({ text }) => ({ time, text }));
  });
  if (!options.json) for (const { time, text } of lines) output.say(`${time}  ${printable(text)}`);
  output.result({ board: header.board, lines });
  return Promise.resolve(Exit.done);
}
