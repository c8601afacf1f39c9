/** Appends to a trace file. Whatever goes wrong with that, the board's supervision goes on. */
import { closeSync, mkdirSync, openSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import type { TraceEntry, TraceHeader } from "./trace-file.js";

/** A trace must not fill the disk that the journal needs. */
const MAX_MEGABYTES = 64;

export class TraceWriter {
  readonly path: string;
  private file: number | undefined;
  private bytes = 0;

  constructor(
    folder: string,
    header: TraceHeader,
    private readonly warn: (message: string) => void,
  ) {
    const time = header.time.replaceAll(/[-:.]/g, "");
    this.path = join(folder, `${header.board}-${time}.trace`);
    try {
      mkdirSync(folder, { recursive: true });
      // It holds all that crosses the link, which may be the user's design.
      this.file = openSync(this.path, "wx", 0o600);
    } catch (error) {
      this.fail(error);
    }
    this.write(header);
  }

  get isOpen(): boolean {
    return this.file !== undefined;
  }

  write(line: TraceHeader | TraceEntry): void {
    if (this.file === undefined) return;
    const text = `${JSON.stringify(line)}\n`;
    this.bytes += text.length;
    if (this.bytes > MAX_MEGABYTES * 2 ** 20) {
      this.close();
      this.warn(`${this.path} has ${MAX_MEGABYTES} MB, and ends here. Restart for a new trace.`);
      return;
    }
    try {
      writeFileSync(this.file, text);
    } catch (error) {
      this.fail(error);
    }
  }

  close(): void {
    if (this.file !== undefined) closeSync(this.file);
    this.file = undefined;
  }

  private fail(error: unknown): void {
    const { code } = error as NodeJS.ErrnoException;
    this.close();
    this.warn(`${this.path} cannot be written (${code}). Give --trace a folder with room.`);
  }
}
