/** A sensor that is a file with one number. Whatever the file does, a reading ends in time. */
import { constants } from "node:fs";
import { open, readdir, readFile, realpath } from "node:fs/promises";
import { basename, join } from "node:path";
import { firstValueFrom, from, type SchedulerLike, timeout } from "rxjs";
import type { FileSource, HwmonChip } from "./spec.js";

/** A number, or in whole sentences why there is none. */
export type Reading = { value: number } | { problem: string };

const DEADLINE_MS = 3000;
const MOST_BYTES = 128;
/** A unit may follow it. A further digit may not, as in `45,5` or `0x10`. */
const NUMBER = /^[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?\D*$/i;

/**
 * A read that hangs keeps one of Node's four threads for files, which serial ports need too. So
 * a file is not read again while it hangs, and no file is while this many do.
 */
const MOST_HANGING = 3;
const hanging = new Set<string>();

export class SensorFile {
  private readonly name: string;
  private lastChange: { modifiedMs: number; seenAtMs: number } | undefined;

  constructor(
    private readonly source: FileSource,
    private readonly scheduler: SchedulerLike,
    private readonly hwmonFolder = "/sys/class/hwmon",
  ) {
    const { file, hwmon } = source;
    this.name = hwmon ? `${file} of ${describe(hwmon)}` : file;
  }

  read(): Promise<Reading> {
    const { name, scheduler } = this;
    const late = { problem: `${name} does not answer. Check its device and its bus.` };
    if (hanging.has(name)) return Promise.resolve(late);
    if (hanging.size >= MOST_HANGING)
      return Promise.resolve({ problem: `${name} waits for other sensors that do not answer.` });
    const reading = this.readNumber().then(
      (value): Reading => ({ value }),
      (error: NodeJS.ErrnoException): Reading => ({ problem: this.explain(error) }),
    );
    const giveUp = (): Reading[] => {
      hanging.add(name);
      void reading.then(() => hanging.delete(name));
      return [late];
    };
    return firstValueFrom(
      from(reading).pipe(timeout({ first: DEADLINE_MS, scheduler, with: giveUp })),
    );
  }

  private async readNumber(): Promise<number> {
    const { file, hwmon } = this.source;
    const path = hwmon ? join(await findHwmon(this.hwmonFolder, hwmon), file) : file;
    // Without O_NONBLOCK, opening a pipe would wait for a writer.
    const handle = await open(path, constants.O_RDONLY | constants.O_NONBLOCK);
    try {
      const { buffer, bytesRead } = await handle.read({ buffer: Buffer.alloc(MOST_BYTES) });
      const text = buffer.toString("utf8", 0, bytesRead).trim();
      if (bytesRead === MOST_BYTES || !NUMBER.test(text)) {
        const held = text === "" ? "nothing" : JSON.stringify(text.slice(0, 20));
        throw new Error(`${this.name} holds ${held}. It must hold one number.`);
      }
      this.demandFresh((await handle.stat()).mtimeMs);
      return Number.parseFloat(text);
    } finally {
      await handle.close();
    }
  }

  /** The age counts from when a change was seen, since the calendar may be unset or jump. */
  private demandFresh(modifiedMs: number): void {
    const { maxAgeMs = Infinity } = this.source;
    const nowMs = this.scheduler.now();
    if (this.lastChange?.modifiedMs !== modifiedMs)
      this.lastChange = { modifiedMs, seenAtMs: nowMs };
    if (nowMs - this.lastChange.seenAtMs > maxAgeMs) {
      throw new Error(
        `${this.name} has not been written for ${maxAgeMs / 1000} s. Check the program that writes it.`,
      );
    }
  }

  private explain({ code, message }: NodeJS.ErrnoException): string {
    if (code === undefined) return message;
    if (code === "ENOENT") return `${this.name} does not exist. Check its name and its driver.`;
    if (code === "EACCES")
      return `${this.name} may not be read by this user. Change its permissions.`;
    return `${this.name} gives the error ${code}. Check its device and its bus.`;
  }
}

function describe({ name, device }: HwmonChip): string {
  return device === undefined ? `hwmon chip ${name}` : `hwmon chip ${name} at ${device}`;
}

/** Looked up at every reading: a driver that is bound again may get another chip's old number. */
async function findHwmon(folder: string, wanted: HwmonChip): Promise<string> {
  const found: { path: string; device: string }[] = [];
  for (const entry of await readdir(folder).catch(() => [])) {
    const path = join(folder, entry);
    const name = await readFile(join(path, "name"), "utf8").catch(() => "");
    if (name.trim() !== wanted.name) continue;
    const device = basename(await realpath(join(path, "device")).catch(() => entry));
    if (wanted.device === undefined || wanted.device === device) found.push({ path, device });
  }
  if (found.length === 1) return found[0].path;
  if (found.length === 0)
    throw new Error(`There is no ${describe(wanted)}. Check its driver, and ${folder}/*/name.`);
  const devices = found.map(({ device }) => device).join(", ");
  throw new Error(`Several hwmon chips are called ${wanted.name}. Add device: one of ${devices}.`);
}
