/** A folder of bitstreams and small records. A bitstream's name is its hash, so a damaged one is never loaded. */
import { createHash } from "node:crypto";
import { existsSync } from "node:fs";
import { mkdir, open, readdir, readFile, rename } from "node:fs/promises";
import { join } from "node:path";

export const digestOf = (data: string | Uint8Array): string =>
  createHash("sha256").update(data).digest("hex").slice(0, 32);

export class ImageFolder {
  constructor(readonly path: string) {}

  /** Gives its name. */
  async add(bytes: Uint8Array): Promise<string> {
    const name = `${digestOf(bytes)}.bin`;
    await this.write(name, bytes);
    return name;
  }

  /** Rejects if the file is not what its name says. */
  async pathOf(name: string): Promise<string> {
    const path = join(this.path, name);
    const bytes = await readFile(path).catch(() => undefined);
    if (bytes && name === `${digestOf(bytes)}.bin`) return path;
    throw new Error(
      `${path} is missing or damaged. Copy it again, or remove manifest.json and build anew.`,
    );
  }

  /** The names of its files. A folder that is not there yet has none. */
  async names(): Promise<string[]> {
    return existsSync(this.path) ? readdir(this.path) : [];
  }

  /** Undefined if there is no such file. */
  async read(name: string): Promise<string | undefined> {
    try {
      return await readFile(join(this.path, name), "utf8");
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code === "ENOENT") return undefined;
      throw error;
    }
  }

  /** Whole or not at all, even if the power fails. */
  async write(name: string, data: string | Uint8Array): Promise<void> {
    const [path, temporary] = [
      join(this.path, name),
      join(this.path, `${name}.${process.pid}.tmp`),
    ];
    await mkdir(this.path, { recursive: true });
    const file = await open(temporary, "w");
    try {
      await file.writeFile(data);
      await file.sync();
    } finally {
      await file.close();
    }
    await rename(temporary, path);
  }
}
