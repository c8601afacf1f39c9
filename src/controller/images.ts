/**
 * Which image a board should run. It follows from the records alone: the one on trial, or else
 * the last that passed. So a trial that fails is rolled back by forgetting it, and a reboot or a
 * restart needs no special case.
 */
import type { ImageSpec, SitePattern } from "../config/images-section.js";
import type { Details } from "../units/unit.js";
import type { BoardDesk } from "./board-desk.js";
import type { BoardRecord, Site } from "./records.js";

export class Images {
  /** What the board reported at its last handshake. */
  running: string | undefined;
  /** The image that some unit's repair is trying. Set by the board's supervisor. */
  trial: () => string | undefined = () => undefined;

  constructor(private readonly desk: BoardDesk) {}

  find(name: string | undefined): ImageSpec | undefined {
    return this.desk.file.images?.list.find((image) => image.name === name);
  }

  /** The first image not yet tried that avoids these sites and all earlier ones. */
  choose(sites: readonly Site[], tried: readonly string[]): string | undefined {
    // Without an image to go back to, none may be tried.
    if (sites.length === 0 || !this.find(this.desk.record.image?.good ?? this.running))
      return undefined;
    const candidates =
      this.desk.file.images?.list.filter(
        ({ name }) => !tried.includes(name) && this.suits(name, sites),
      ) ?? [];
    return (candidates.find(({ name }) => name === this.running) ?? candidates.at(0))?.name;
  }

  /** Why `choose` found none. */
  get whyNone(): string {
    return this.find(this.desk.record.image?.good ?? this.running)
      ? "No image is left that avoids the fault."
      : "The board runs an image that is not listed, so no other could be rolled back.";
  }

  suits(name: string | undefined, sites: readonly Site[] = []): boolean {
    const image = this.find(name);
    const all = [...(this.desk.record.image?.avoided ?? []), ...sites];
    return (
      image !== undefined &&
      all.every((site) => image.avoids.some((pattern) => covers(pattern, site)))
    );
  }

  /** Whether the image is there to keep this unit off a fault. */
  avoidsSitesOf(unit: string): boolean {
    return this.desk.record.image?.avoided.some((site) => site.unit === unit) ?? false;
  }

  /** The image to load, if the board does not run one that will do. */
  get due(): ImageSpec | undefined {
    const { image } = this.desk.record;
    const trial = this.find(this.trial());
    const wanted = trial ?? this.find(image?.good);
    if (!wanted || wanted.name === this.running) return undefined;
    return trial || image?.unsettled || !this.suits(this.running) ? wanted : undefined;
  }

  /** The change to the record before any load. */
  loading(): BoardRecord {
    const { good = this.running ?? "", avoided = [] } = this.desk.record.image ?? {};
    return { image: { good, avoided, unsettled: true } };
  }

  /** The change once the last good image runs again; undefined if there is none to make. */
  settled(): BoardRecord | undefined {
    const { image } = this.desk.record;
    if (!image?.unsettled || this.trial() !== undefined) return undefined;
    // With no site to avoid, the image is the user's business again.
    return { image: image.avoided.length > 0 ? { ...image, unsettled: undefined } : undefined };
  }

  /** The change once a trial has passed its retest. */
  accepted(good: string, sites: readonly Site[]): BoardRecord {
    return { image: { good, avoided: [...(this.desk.record.image?.avoided ?? []), ...sites] } };
  }
}

/** An image must avoid every suspect that the evidence ranks first. */
export function sitesOf(unit: string, suspects: readonly Details[]): Site[] {
  return suspects.filter(({ rank = 1 }) => rank === 1).map((suspect) => ({ ...suspect, unit }));
}

function covers({ unit, fields }: SitePattern, site: Site): boolean {
  return (
    unit === site.unit &&
    Object.entries(fields).every(([key, values]) => values.includes(String(site[key])))
  );
}
