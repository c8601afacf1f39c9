/** A `design` unit in a board file. */
import { existsSync } from "node:fs";
import type { Loader, LoaderSpec } from "../../../hal/loader/loader.js";
import { type ProtectedDesign, readDesignFile } from "../../config/design-file.js";
import { duration, flag, mapping, nested, oneOf, text } from "../../config/fields.js";
import { loaderSchema, readImages, readLoader } from "../../config/images-section.js";
import type { Section } from "../../config/section.js";
import { share } from "../../config/upkeep.js";
import type { BaseSpec } from "../../units/unit.js";
import { Ice40Builder } from "./ice40/builder.js";
import { ice40Schema, type Ice40Target, readIce40Target } from "./ice40/target.js";
import type { ImageBuilder } from "./image-builder.js";

export interface Loading {
  loader: LoaderSpec;
  /** In a scenario or a campaign this is used in its place, and no program is run. */
  simulatedLoader?: Loader;
  /** How long the engine may take to answer again after a load. */
  returnMs: number;
  /** The file to load again, by the `IMAGE` that the engine reports. */
  fileOf: (image: number) => string | undefined;
}

export interface DesignSpec extends BaseSpec, ProtectedDesign {
  kind: "design";
  /** The file that `protect` wrote. Its Verilog is in the same folder. */
  netlistFile: string;
  maxStallShare: number;
  atSpeed: boolean;
  idleWithinMs: number;
  loading?: Loading;
  ice40?: Ice40Target;
  builder?: ImageBuilder;
}

export const designSchema = mapping({
  kind: oneOf("design"),
  netlist: text("the path of the .json file that protect wrote"),
  every: duration(1).default(10_000),
  onlyInWindow: flag.default(false),
  maxStallShare: share.default(0.01),
  atSpeed: flag.default(true),
  idleWithin: duration(1).default(10_000),
  loader: nested("a mapping", loaderSchema).optional(),
  bitstream: text("the path of the bitstream that the FPGA runs").optional(),
  ice40: nested("a mapping", ice40Schema).optional(),
});

/** The unit's own loader, or else the one that loads the board's `images`. */
function readLoading(section: Section, bitstream: string | undefined): Loading | undefined {
  const { root } = section;
  const images = readImages(root, root.at("units").keys);
  const hasLoader = section.at("loader").value !== undefined;
  const builds = section.at("ice40").value !== undefined;
  if (images && (hasLoader || builds || bitstream !== undefined))
    throw section.error(
      "The board's images already say what to load, and how.",
      "Take loader, bitstream and ice40 out of this unit.",
    );
  if (images) return { ...images, fileOf: (image) => images.list.at(image)?.file };
  if (!hasLoader && bitstream === undefined) return undefined;

  const loading = readLoader(section.at("loader"));
  if (builds && bitstream === undefined) return { ...loading, fileOf: () => undefined };
  const file = section.resolve(
    section.at("bitstream").parse(text("the path of the bitstream to load again")),
  );
  if (!existsSync(file))
    throw section
      .at("bitstream")
      .error(`${file} does not exist.`, "Correct the path; it is relative to this file.");
  return { ...loading, fileOf: () => file };
}

export function readDesignUnit(section: Section): DesignSpec {
  const keys = section.parse(designSchema);
  const netlistFile = section.resolve(keys.netlist);
  const written = readDesignFile(netlistFile, section.at("netlist").place);
  const target =
    keys.ice40 === undefined
      ? undefined
      : readIce40Target(section.at("ice40"), written, netlistFile);
  return {
    ...written,
    kind: keys.kind,
    section,
    netlistFile,
    everyMs: keys.every,
    onlyInWindow: keys.onlyInWindow,
    maxStallShare: keys.maxStallShare,
    atSpeed: keys.atSpeed,
    idleWithinMs: keys.idleWithin,
    loading: readLoading(section, keys.bitstream),
    ice40: target,
    builder: target && new Ice40Builder(target, written),
  };
}
