/**
 * A second copy of the journal's summary, for when the journal is damaged or cannot be written.
 *
 * Two files take turns, so one is always whole. They are overwritten in place and kept larger
 * than they need be, because that still works on a disk that is full.
 *
 * Format 1: the line `fieldbist-copy 1 <length> <CRC-32>`, that many bytes of JSON, and padding.
 */
import {
  closeSync,
  constants,
  fdatasyncSync,
  fstatSync,
  openSync,
  readFileSync,
  writeSync,
} from "node:fs";
import { join } from "node:path";
import CRC32 from "crc-32";
import type { Summary } from "./store.js";

const HEADER = /^fieldbist-copy 1 (\d+) (\d+)\n/;
const HEADROOM_BYTES = 64 * 1024;

export class SpareCopy {
  private readonly paths: string[];
  private next = 0;

  constructor(folder: string) {
    this.paths = ["a", "b"].map((slot) => join(folder, `summary-${slot}.copy`));
  }

  /** The newer of the copies that are whole. */
  read(): Summary | undefined {
    const [a, b] = this.paths.map(readCopy);
    const newest = (b?.counters.generation ?? -1) > (a?.counters.generation ?? -1) ? 1 : 0;
    this.next = 1 - newest;
    return [a, b][newest];
  }

  /** Whether it could be written. */
  write(summary: Summary): boolean {
    const body = Buffer.from(JSON.stringify(summary));
    const bytes = Buffer.concat([
      Buffer.from(`fieldbist-copy 1 ${body.length} ${CRC32.buf(body) >>> 0}\n`),
      body,
    ]);
    let file: number | undefined;
    try {
      file = openSync(this.paths[this.next], constants.O_RDWR | constants.O_CREAT);
      if (writeSync(file, bytes, 0, bytes.length, 0) < bytes.length) return false;
      fdatasyncSync(file);
      this.next = 1 - this.next;
      pad(file, bytes.length);
      return true;
    } catch {
      return false;
    } finally {
      if (file !== undefined) closeSync(file);
    }
  }
}

function pad(file: number, used: number): void {
  const { size } = fstatSync(file);
  if (size < used + HEADROOM_BYTES / 2)
    writeSync(file, Buffer.alloc(HEADROOM_BYTES, " "), 0, HEADROOM_BYTES, size);
}

function readCopy(path: string): Summary | undefined {
  try {
    const bytes = readFileSync(path);
    const [header, length, crc] = HEADER.exec(bytes.toString("latin1", 0, 64)) ?? [];
    const body = bytes.subarray(header?.length, (header?.length ?? 0) + Number(length));
    return CRC32.buf(body) >>> 0 === Number(crc)
      ? (JSON.parse(body.toString()) as Summary)
      : undefined;
  } catch {
    return undefined;
  }
}
