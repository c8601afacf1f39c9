/** Runs the program that loads an image into a board. Its word is never taken for success. */
import { spawn } from "node:child_process";
import { resolve } from "node:path";

export interface Image {
  /** What the board reports while it runs this image. */
  name: string;
  file: string;
}

export interface Loader {
  /** Gives the end of what the program printed. Rejects with that in the message if it failed. */
  load(image: Image): Promise<string>;
}

export interface LoaderSpec {
  /** A program and its arguments, one of which holds `IMAGE_PLACEHOLDER`. */
  command: string[];
  folder: string;
  deadlineMs: number;
}

export const IMAGE_PLACEHOLDER = "{image}";

/** Both load the FPGA's SRAM and leave its flash alone, so a power cycle undoes a bad load. */
export const TOOLS = {
  openFPGALoader: ["openFPGALoader", "--write-sram"],
  iceprog: ["iceprog", "-S"],
} as const;

const KEPT_CHARACTERS = 2000;

export function commandLoader({ command, folder, deadlineMs }: LoaderSpec): Loader {
  return {
    async load({ file }): Promise<string> {
      // No shell reads these, and an absolute path cannot be taken for an option.
      const [program, ...args] = command.map((word) =>
        word.split(IMAGE_PLACEHOLDER).join(resolve(file)),
      );
      const { failure, output } = await run(program, args, folder, deadlineMs);
      if (failure) throw new Error(`${program} ${failure}.${output && ` It printed: ${output}`}`);
      return output;
    },
  };
}

function run(
  program: string,
  args: string[],
  cwd: string,
  deadlineMs: number,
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
        .on("data", (text: string) => (output = (output + text).slice(-KEPT_CHARACTERS)));
    }
    child.on("error", ({ code }: NodeJS.ErrnoException) =>
      finish(`cannot be run (${code}); install it, or correct the loader`),
    );
    child.on("close", (status, signal) =>
      finish(status === 0 ? undefined : `ended with ${signal ?? `status ${status}`}`),
    );
  });
}
