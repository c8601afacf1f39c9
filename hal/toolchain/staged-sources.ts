/**
 * Copies a user's sources into a job's folder, with the files that they refer to.
 *
 * Yosys sees only names of our choosing. So no path can act as script text, the result does not
 * depend on where the sources lie, and the WebAssembly Yosys needs nothing outside the folder.
 * Each copy has a folder of its own, in which the files that it names are put where it expects them.
 */
import { mkdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { basename, dirname, isAbsolute, join, normalize, resolve, sep } from "node:path";
import { digestOfFile, type FileDigests } from "./file-digests.js";
import { type RtlSources, YosysError } from "./yosys-job.js";

const INCLUDE = /`include[ \t]*"([^"\n]+)"/g;
const STRING = /"([^"\n]{1,255})"/g;
const COPY_PATH = /fb-source-(\d+)\/(?:_\/)*[\w.]*\w/g;

interface Source {
  /** As the caller gave it, or for an included file as it was found. */
  path: string;
  /** One character to a byte, so that every encoding passes through unchanged. */
  text: string;
}

function isFile(path: string): boolean {
  try {
    return statSync(path).isFile();
  } catch {
    return false;
  }
}

function readBytesAsText(path: string): string {
  if (!isFile(path)) throw new YosysError("There is no such file.", path);
  let bytes: Buffer;
  try {
    bytes = readFileSync(path);
  } catch (error) {
    throw new YosysError(`The file cannot be read: ${(error as Error).message}`, path);
  }
  const encoding = utf16Of(bytes);
  if (encoding) bytes = Buffer.from(new TextDecoder(encoding).decode(bytes));
  // To Yosys a lone carriage return does not end a line, nor a comment.
  const text = bytes
    .toString("latin1")
    .replace(/^\xef\xbb\xbf/, "")
    .replace(/\cZ\s*$/, "")
    .replace(/\r(?!\n)/g, "\n");
  // Text that is copied from a page has no-break spaces. In a string they are the user's data.
  return text.replace(/"[^"\n]*"|\xc2\xa0/g, (match) => (match[0] === '"' ? match : " "));
}

/** Without a byte-order mark, UTF-16 still shows by the zero half of its first character. */
function utf16Of([first, second]: Buffer): "utf-16le" | "utf-16be" | undefined {
  if ((first === 0xff && second === 0xfe) || (first > 0 && second === 0)) return "utf-16le";
  if ((first === 0xfe && second === 0xff) || (first === 0 && second > 0)) return "utf-16be";
  return undefined;
}

function asUtf8(bytes: string): string {
  return Buffer.from(bytes, "latin1").toString();
}

function levelsUp(name: string): number {
  const parts = normalize(name).split(sep);
  return parts.filter((part) => part === "..").length;
}

export class StagedSources {
  /** Notes on data files whose name fits two different files. */
  readonly warnings = new Set<string>();
  readonly reads: FileDigests = {};
  private readonly folder: string | undefined;
  /** The caller's files come first, and then the included ones. */
  private readonly sources: Source[] = [];
  private readonly includeFolders: string[];
  /** Strings that may be the name of a file for `$readmem`. */
  private readonly dataNames = new Set<string>();
  /** Names that a macro gave to `include. */
  private readonly computedIncludes = new Set<string>();
  /** Names that Yosys asked for. They are offered to every source. */
  private readonly requestedNames = new Set<string>();

  constructor(sources: RtlSources) {
    this.includeFolders = sources.includes ?? [];
    this.folder = sources.folder;
    for (const path of sources.files) this.note(path);
    for (const path of sources.files) this.sources.push({ path, text: readBytesAsText(path) });
    for (const source of this.sources.slice()) this.scan(source);
  }

  /** Call it before the file is read, so that a change in between shows as a change. */
  note(path: string): void {
    const absolute = resolve(path);
    if (this.folder !== undefined && !(absolute in this.reads))
      this.reads[absolute] = digestOfFile(absolute);
  }

  /** The path of a source's copy in the job's folder. It is deep enough for any `../` in a name. */
  copyPath(index: number): string {
    let depth = 0;
    for (const name of this.requestedNames) depth = Math.max(depth, levelsUp(name));
    const name = basename(this.sources[index].path).replace(/[^\w.]|\.$/g, "_");
    return `fb-source-${index}/${"_/".repeat(depth)}${name}`;
  }

  /** Puts the user's paths in the place of the copies' paths. */
  restorePaths(text: string, quote: (path: string) => string = (path) => path): string {
    return text.replace(COPY_PATH, (copy, index: string) => {
      const source = this.sources.at(Number(index));
      return source ? quote(source.path) : copy;
    });
  }

  /** Notes a file that Yosys could not open. False if another run would do no better. */
  request(name: string, kind: "include" | "data"): boolean {
    if (this.requestedNames.has(name)) return false;
    this.requestedNames.add(name);
    if (kind === "data") {
      this.dataNames.add(name);
      return this.sources.some((source) => this.findData(source, name) !== undefined);
    }
    this.computedIncludes.add(name);
    const found = this.sources.slice().map((source) => this.include(source, name));
    return found.some((index) => index !== undefined);
  }

  /** Where a file's name is first written. Yosys gives no line for a file that it cannot open. */
  placeOfName(name: string): { file: string; line: number } | undefined {
    for (const source of this.sources) {
      const lines = asUtf8(source.text).split("\n");
      const index = lines.findIndex((line) => line.includes(`"${name}"`));
      if (index >= 0) return { file: source.path, line: index + 1 };
    }
    return undefined;
  }

  writeTo(folder: string): void {
    // An array's iterator also visits the sources that `include` adds on the way.
    for (const [index, source] of this.sources.entries()) {
      const copy = join(folder, this.copyPath(index));
      const offer = (name: string, text: string): void => {
        const path = isAbsolute(name) ? join(folder, normalize(name)) : `${dirname(copy)}/${name}`;
        mkdirSync(dirname(path), { recursive: true });
        writeFileSync(path, text, "latin1");
      };
      for (const name of this.dataNames) {
        const isWanted = this.requestedNames.has(name) || source.text.includes("$readmem");
        const found = isWanted ? this.findData(source, name) : undefined;
        if (found !== undefined) offer(name, readBytesAsText(found));
      }
      for (const name of this.computedIncludes) {
        const included = this.include(source, name);
        if (included !== undefined) offer(name, `\`include "${this.copyPath(included)}"\n`);
      }
      offer(basename(copy), this.withIncludesOfCopies(source));
    }
  }

  private withIncludesOfCopies(source: Source): string {
    return source.text.replace(INCLUDE, (directive, name: string) => {
      const included = this.include(source, asUtf8(name));
      return included === undefined ? directive : `\`include "${this.copyPath(included)}"`;
    });
  }

  /** Finds what can be seen without Yosys, since each file that Yosys asks for costs a run. */
  private scan(source: Source): void {
    for (const match of source.text.matchAll(INCLUDE)) this.include(source, asUtf8(match[1]));
    for (const line of source.text.match(/\$readmem.*/g) ?? []) {
      for (const match of line.matchAll(STRING)) {
        const name = asUtf8(match[1]);
        if (levelsUp(name) === 0) this.dataNames.add(name);
      }
    }
  }

  /** The index of the included file. A missing one is left to Yosys, as an `ifdef may skip it. */
  private include(from: Source, name: string): number | undefined {
    const nearest = [dirname(from.path), ...this.includeFolders];
    const folders = this.folder === undefined ? [...nearest, "."] : [this.folder, ...nearest];
    const path = this.firstFile(folders, name);
    if (path === undefined) return undefined;
    const known = this.sources.findIndex((source) => resolve(source.path) === resolve(path));
    if (known >= 0) return known;
    const source = { path, text: readBytesAsText(path) };
    const index = this.sources.push(source) - 1;
    this.scan(source);
    return index;
  }

  /** Where the file is not matters too: one that is put there later is read in its place. */
  private firstFile(folders: readonly string[], name: string): string | undefined {
    for (const folder of folders) {
      const path = isAbsolute(name) ? name : join(folder, name);
      this.note(path);
      if (isFile(path)) return path;
    }
    return undefined;
  }

  private findData(from: Source, name: string): string | undefined {
    const beside = resolve(dirname(from.path), name);
    if (this.folder !== undefined) {
      const found = this.firstFile([this.folder, dirname(from.path)], name);
      if (found && isFile(beside) && digestOfFile(found) !== digestOfFile(beside))
        this.warnings.add(`${name} is read from ${this.folder}, not from beside ${from.path}.`);
      return found;
    }
    const here = resolve(name);
    if (!isFile(beside)) return isFile(here) ? here : undefined;
    if (isFile(here) && readBytesAsText(here) !== readBytesAsText(beside)) {
      this.warnings.add(`${name} is read from beside ${from.path}, not from the current folder.`);
    }
    return beside;
  }
}
