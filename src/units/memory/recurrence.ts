import type { WordError } from "./march-tester.js";

/** Upsets strike at random. A cell that is wrong this often in a day is weak. */
const SIGHTINGS = 3;
const WINDOW_MS = 24 * 3_600_000;
const REMEMBERED = 1024;

/** Finds cells that keep losing data but pass the March test: leaking ones, and distant victims. */
export class Recurrence {
  private sightings: (WordError & { atMs: number })[] = [];

  /** Notes the errors, and returns those that have now come too often. */
  note(errors: readonly WordError[], nowMs: number): WordError[] {
    this.sightings = [...this.sightings, ...errors.map((error) => ({ ...error, atMs: nowMs }))]
      .filter(({ atMs }) => nowMs - atMs <= WINDOW_MS)
      .slice(-REMEMBERED);
    const recurring = errors.filter(
      (error) => this.sightings.filter(sameAs(error)).length >= SIGHTINGS,
    );
    this.sightings = this.sightings.filter((sighting) => !recurring.some(sameAs(sighting)));
    return recurring;
  }
}

function sameAs({ address, bit }: WordError): (other: WordError) => boolean {
  return (other) => other.address === address && other.bit === bit;
}
