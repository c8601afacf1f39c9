/** The design's files as they are now, and which of a manifest's images were built from just those. */
import { digestOf } from "../../../hal/ice40/folder.js";
import { type ProjectTexts, settingsOf } from "../../../hal/ice40/project.js";
import { changedFile, withoutMissingFiles } from "../../../hal/ice40/synthesis.js";
import { readProjectTexts } from "../../config/ice40-project.js";
import { type PinAssignment, pinsIn } from "../../config/pcf.js";
import type { DesignImage } from "./records.js";
import type { Ice40Spec } from "./spec.js";

export class DesignFiles {
  readonly texts: ProjectTexts;
  readonly assignments: PinAssignment[];
  /** It names the settings, the sources and the pins. Only a build can tell what else is read. */
  readonly digest: string;

  constructor(private readonly spec: Ice40Spec) {
    const { device, design, section } = spec;
    this.texts = readProjectTexts(design, section);
    this.assignments = pinsIn(this.texts.pins);
    this.digest = digestOf(JSON.stringify([device, spec.package, this.texts, settingsOf(design)]));
  }

  /** A host that cannot build may have been given no included files, and may have the first release's images. */
  currentAmong(images: readonly DesignImage[], canBuild: boolean): DesignImage[] {
    const { folder } = this.spec.design;
    const own = images.filter(({ from }) => from === this.digest);
    const current = own.filter(({ reads }) => reads && changedFile(folder, reads) === undefined);
    if (canBuild || current.length > 0) return current;
    if (own.length === 0) return this.ofFirstRelease(images);

    const possible = own.filter(
      ({ reads }) => reads && changedFile(folder, withoutMissingFiles(folder, reads)) === undefined,
    );
    // If a missing file was not the same in every build, nothing says which of them is wanted.
    const versions = new Set(possible.map(({ reads }) => JSON.stringify(reads)));
    return versions.size === 1 ? possible : [];
  }

  /** That release had no options, and kept no record of included files. */
  private ofFirstRelease(images: readonly DesignImage[]): DesignImage[] {
    const { device, design, hasBuildOptions } = this.spec;
    if (hasBuildOptions) return [];
    const { sources, pins } = this.texts;
    const parts = [device, this.spec.package, sources, design.top, pins, design.megahertz];
    const digest = digestOf(JSON.stringify(parts));
    return images.filter(({ from }) => from === digest);
  }
}
