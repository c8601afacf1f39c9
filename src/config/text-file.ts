/** The one place where users' files become text. */
import { closeSync, fstatSync, openSync, readSync } from "node:fs";
import { InputError, type Place } from "./input-error.js";
import { lineAt } from "./text-lines.js";

const MEGABYTE = 2 ** 20;
const MAX_FILE_BYTES = 256 * MEGABYTE;
const PIECE_BYTES = 2 ** 16;
const CR = 0x0d;
const LF = 0x0a;

const READ_FAILURES: Partial<Record<string, [problem: string, remedy: string]>> = {
  ENOENT: ["does not exist", "Correct the path; one written in a file is relative to that file."],
  EACCES: ["may not be read by this user", "Change its permissions."],
  EISDIR: ["is a folder", "Name a file."],
};

/** Lines end in `\n`. `namedAt` is where the path was written, if that was in another file; `ifMissing` is another remedy for that. */
export function readText(
  path: string,
  namedAt?: Place,
  ifMissing?: string,
  most = MAX_FILE_BYTES,
): string {
  const bytes = readBytes(path, most, namedAt, ifMissing);
  const text = decode(bytes);
  const line = bytes.includes(0) ? undefined : firstLineNotInUtf8(text);
  if (line !== undefined)
    throw new InputError(
      { file: path, line },
      "This line is not in UTF-8.",
      "Save the file as UTF-8.",
    );
  return tidied(path, text);
}

/** Nothing tells one legacy code page from another, which matters everywhere but in a comment. */
function firstLineNotInUtf8(text: string): number | undefined {
  let at = text.indexOf("\ufffd");
  while (at >= 0) {
    const before = text.slice(text.lastIndexOf("\n", at) + 1, at);
    if (!/(^|\s)(#|\/\/)/.test(before)) return lineAt(text, at);
    const lineEnd = text.indexOf("\n", at);
    at = lineEnd < 0 ? -1 : text.indexOf("\ufffd", lineEnd);
  }
  return undefined;
}

/** For a file of which only the ASCII counts, so that any code page will do. */
export function readAsciiText(path: string, namedAt?: Place): string {
  return tidied(path, decode(readBytes(path, MAX_FILE_BYTES, namedAt)));
}

function readBytes(path: string, most: number, namedAt?: Place, ifMissing?: string): Buffer {
  try {
    const bytes = readUpTo(path, most);
    if (bytes) return bytes;
  } catch (error) {
    const { code = "" } = error as NodeJS.ErrnoException;
    const [problem, remedy] = READ_FAILURES[code] ?? [
      `cannot be read (${code})`,
      "Check the path.",
    ];
    throw new InputError(
      namedAt,
      `${path} ${problem}.`,
      (code === "ENOENT" && ifMissing) || remedy,
    );
  }
  throw new InputError(
    namedAt,
    `${path} is larger than ${most / MEGABYTE} MB.`,
    "Check that it is the right file, or divide it.",
  );
}

/** A pipe has no size, and a device may have no end. */
function readUpTo(path: string, most: number): Buffer | undefined {
  const file = openSync(path, "r");
  try {
    const pieces: Buffer[] = [];
    for (
      let [total, wanted] = [0, fstatSync(file).size];
      Math.max(total, wanted) <= most;
      wanted = 0
    ) {
      const piece = Buffer.allocUnsafe(wanted || PIECE_BYTES);
      const length = readSync(file, piece);
      if (length === 0) return pieces.length === 1 ? pieces[0] : Buffer.concat(pieces);
      pieces.push(length < piece.length ? Buffer.from(piece.subarray(0, length)) : piece);
      total += length;
    }
    return undefined;
  } finally {
    closeSync(file);
  }
}

function tidied(path: string, text: string): string {
  if (text.includes("\0"))
    throw new InputError({ file: path }, "This is not text.", "Save it as UTF-8.");
  // DOS editors end a file with Ctrl-Z, and text copied from a page has no-break spaces.
  return text.replace(/\cZ\s*$/, "").replaceAll("\u00a0", " ");
}

/**
 * In place, and before the bytes become text: each copy of a large text takes a good part of the
 * heap. Gives how many bytes are left.
 */
function makeLineEndsPlain(bytes: Uint8Array): number {
  let length = bytes.indexOf(CR);
  if (length < 0) return bytes.length;
  for (let from = length; from < bytes.length; from++) {
    const isCr = bytes[from] === CR;
    bytes[length++] = isCr ? LF : bytes[from];
    if (isCr && bytes[from + 1] === LF) from++;
  }
  return length;
}

/** With plain line ends. It overwrites `bytes`. */
function decode(bytes: Buffer): string {
  const [first, second] = bytes;
  // Without a byte-order mark, UTF-16 still shows by the zero half of its first character.
  const isLittleEndian = (first === 0xff && second === 0xfe) || (first > 0 && second === 0);
  const isBigEndian = (first === 0xfe && second === 0xff) || (first === 0 && second > 0);
  if (!isLittleEndian && !isBigEndian)
    return new TextDecoder("utf-8").decode(bytes.subarray(0, makeLineEndsPlain(bytes)));
  const text = new TextDecoder(isBigEndian ? "utf-16be" : "utf-16le").decode(bytes);
  const asUtf8 = Buffer.from(text);
  return asUtf8.toString("utf8", 0, makeLineEndsPlain(asUtf8));
}
