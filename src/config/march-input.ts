/** March tests and lists of faults, as users name or write them. */
import { FAULT_SETS, type SetName } from "../methods/march/fault-sets.js";
import { type MarchTest, NotationError, parseMarch } from "../methods/march/notation.js";
import { type Fault, parseFault } from "../methods/march/primitives.js";
import { standardTest } from "../methods/march/standard.js";
import { InputError, type Place, printable, quote } from "./input-error.js";
import { readText } from "./text-file.js";
import { linesOf } from "./text-lines.js";

const SET_NAMES = Object.keys(FAULT_SETS) as SetName[];
export const FAULTS_FORM = `${SET_NAMES.join(", ")}, a class such as CFds, or a primitive such as "<0w1;0/1/->"`;

const FAULT_WORD = /[<⟨〈‹][^>⟩〉›]*.?(\s*[*&]\s*[<⟨〈‹][^>⟩〉›]*.?)*|[^\s,;"']+/g;
const MAX_LISTED_FAULTS = 100_000;

export interface NamedTest {
  name?: string;
  test: MarchTest;
}

/** Turns a complaint about notation into one that names its place. */
export function withPosition<T>(
  place: Place | undefined,
  text: string,
  read: (text: string) => T,
): T {
  try {
    return read(text);
  } catch (error) {
    if (!(error instanceof NotationError)) throw error;
    const where =
      error.position === undefined ? "" : `At character ${error.position} of ${quote(text)}: `;
    throw new InputError(place, where + printable(error.problem), error.remedy);
  }
}

export function testFrom(text: string, place?: Place): NamedTest {
  const standard = standardTest(text);
  if (standard) return standard;
  if (!/[()]|[rw]\s*[01]\b/i.test(text))
    throw new InputError(
      place,
      `There is no test called ${quote(text)}.`,
      "Take one that `fieldbist march list` shows, or write it out.",
    );
  return { test: withPosition(place, text, parseMarch) };
}

/** Undefined for a word that names neither a set nor a class. */
function faultsNamed(word: string, place?: Place): Fault[] | undefined {
  if (/^[<⟨〈‹]/.test(word)) return [withPosition(place, word, parseFault)];
  const set = SET_NAMES.find((name) => name === word.toLowerCase());
  if (set) return FAULT_SETS[set]();
  const wanted = word.toLowerCase().replace(/^saf$/, "sf");
  const sets: SetName[] = wanted.startsWith("lf") ? ["linked"] : ["static", "dynamic", "retention"];
  const all = sets.flatMap((name) => FAULT_SETS[name]());
  // DRDF and dRDF differ only in case.
  const exact = all.filter((fault) => fault.class === word);
  const first = all.find((fault) => fault.class.toLowerCase() === wanted);
  return exact.length > 0 ? exact : first && all.filter((fault) => fault.class === first.class);
}

export function requireFaults(word: string, place?: Place): Fault[] {
  const faults = faultsNamed(word, place);
  if (!faults)
    throw new InputError(place, `${quote(word)} names no fault.`, `Write ${FAULTS_FORM}.`);
  return faults;
}

/** Names with commas between them, or a file of them. A file has one on each line, and `#` begins a comment. */
export function faultsFrom(text: string): Fault[] {
  const named = text.split(",").map((word) => faultsNamed(word.trim()));
  if (!named.includes(undefined)) return distinctFaults(named.flat() as Fault[]);
  const listed = readText(text, undefined, `Give --faults a file, or ${FAULTS_FORM}.`);
  const seen = new Set<string>();
  const faults: Fault[] = [];
  for (const { text: written, line } of linesOf(text, listed)) {
    const place = { file: text, line };
    for (const word of written.replace(/#.*/, "").match(FAULT_WORD) ?? []) {
      // One word may stand for thousands of faults.
      if (seen.has(word)) continue;
      seen.add(word);
      if (seen.size > MAX_LISTED_FAULTS) {
        const problem = `This lists more than ${MAX_LISTED_FAULTS} faults.`;
        throw new InputError(place, problem, "Divide the file.");
      }
      for (const fault of requireFaults(word, place)) faults.push(fault);
    }
  }
  if (faults.length === 0)
    throw new InputError({ file: text }, "This lists no fault.", "Write a primitive on each line.");
  return distinctFaults(faults);
}

export function distinctFaults(faults: readonly Fault[]): Fault[] {
  return [...new Map(faults.map((fault) => [fault.name, fault])).values()];
}
