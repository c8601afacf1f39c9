/** Runs another program, with no shell and under a deadline. */
import { spawn } from "node:child_process";
import type { Readable } from "node:stream";

const KEPT_CHARACTERS = 2000;

/**
 * Gives the end of what it printed, or with `whole`, all of it. Rejects with that end in the message if it fails.
 * `onLine` gets each line of either stream.
 */
export async function runProgram(
  [program, ...args]: readonly string[],
  cwd: string,
  deadlineMs: number,
  whole = false,
  onLine?: (line: string) => void,
): Promise<string> {
  const { failure, output } = await run(
    program,
    args,
    cwd,
    deadlineMs,
    whole ? Infinity : KEPT_CHARACTERS,
    onLine,
  );
  if (failure)
    throw new Error(
      `${program} ${failure}.${output && ` It printed: ${output.slice(-KEPT_CHARACTERS)}`}`,
    );
  return output;
}

/** Unlike `readline`, this keeps only the end of a line that never ends. */
function forEachLine(stream: Readable, onLine: (line: string) => void): void {
  let unfinished = "";
  stream.on("data", (text: string) => {
    const lines = (unfinished + text).split(/[\r\n]/);
    unfinished = (lines.pop() as string).slice(-KEPT_CHARACTERS);
    for (const line of lines) onLine(line);
  });
  stream.on("end", () => onLine(unfinished));
}

function run(
  program: string,
  args: string[],
  cwd: string,
  deadlineMs: number,
  kept: number,
  onLine?: (line: string) => void,
): Promise<{ failure?: string; output: string }> {
  return new Promise((settle) => {
    // Its own process group, so that the deadline also ends what a wrapper script has started.
    const child = spawn(program, args, { cwd, stdio: ["ignore", "pipe", "pipe"], detached: true });
    let output = "";
    const finish = (failure?: string): void => {
      clearTimeout(deadline);
      for (const stream of [child.stdout, child.stderr]) stream.destroy();
      settle({ failure, output: output.trim() });
    };
    const deadline = setTimeout(() => {
      try {
        process.kill(-(child.pid as number), "SIGKILL");
      } catch {
        // The group has just ended by itself.
      }
      finish(`did not finish in ${deadlineMs / 1000} s`);
    }, deadlineMs);
    for (const stream of [child.stdout, child.stderr]) {
      stream
        .setEncoding("utf8")
        .on("data", (text: string) => (output = (output + text).slice(-kept)));
      if (onLine) forEachLine(stream, onLine);
    }
    child.on("error", ({ code }: NodeJS.ErrnoException) =>
      finish(`cannot be run (${code}); install it, or correct its name`),
    );
    child.on("close", (status, signal) =>
      finish(status === 0 ? undefined : `ended with ${signal ?? `status ${status}`}`),
    );
  });
}
