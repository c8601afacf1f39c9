/** Runs the program that loads an image into a board. Its word is never taken for success. */
import { resolve } from "node:path";
import { runProgram } from "./program.js";
import { withUsbRemedy } from "./usb-remedy.js";
import { PrintedVerdict } from "./verdict.js";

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
  /** False where the FPGA's CDONE pin does not reach the programmer. */
  readsDone?: boolean;
  /** A likely cure, for the message of a failed load. */
  advice?: string;
}

export const IMAGE_PLACEHOLDER = "{image}";

/** Both load the FPGA's SRAM and leave its flash alone, so a power cycle undoes a bad load. */
export const TOOLS = {
  openFPGALoader: ["openFPGALoader", "--write-sram"],
  iceprog: ["iceprog", "-S"],
} as const;

export const FLASH_TOOLS = {
  openFPGALoader: ["openFPGALoader", "--write-flash"],
  iceprog: ["iceprog"],
} as const;

async function load(spec: LoaderSpec, file: string): Promise<string> {
  // An absolute path cannot be taken for an option.
  const command = spec.command.map((word) => word.split(IMAGE_PLACEHOLDER).join(resolve(file)));
  const verdict = new PrintedVerdict(spec.readsDone ?? true);
  const output = await runProgram(command, spec.folder, spec.deadlineMs, false, (line) =>
    verdict.hear(line),
  );
  if (verdict.failure === undefined) return output;
  const advice = spec.advice === undefined ? "" : ` ${spec.advice}`;
  throw new Error(
    `${command[0]} ended with status 0, but ${verdict.failure}.${advice} It printed: ${output}`,
  );
}

export function commandLoader(spec: LoaderSpec): Loader {
  return {
    load: ({ file }) =>
      load(spec, file).catch((failure: Error) => Promise.reject(withUsbRemedy(failure))),
  };
}
