/** The `loader` and `images` of a board file. */
import { statSync } from "node:fs";
import { z } from "zod";
import {
  FLASH_TOOLS,
  type Image,
  IMAGE_PLACEHOLDER,
  type LoaderSpec,
  TOOLS,
} from "../../hal/loader/loader.js";
import { duration, flag, list, mapping, name, nested, oneOf, text } from "./fields.js";
import { quote } from "./input-error.js";
import type { Section } from "./section.js";

/** The sites of one unit whose every field has one of the values given. */
export interface SitePattern {
  unit: string;
  fields: Record<string, string[]>;
}

export interface ImageSpec extends Image {
  avoids: SitePattern[];
}

export interface ImagesSpec {
  loader: LoaderSpec;
  /** How long the board may take to answer again after a load. */
  returnMs: number;
  list: ImageSpec[];
}

const words = list(z.string({ error: "Write each argument as one item of text." }));
const LOADER = `{ tool: openFPGALoader, args: [...] }, { tool: iceprog } or { command: [PROGRAM, "${IMAGE_PLACEHOLDER}"] }`;

const ICESTICK_ADVICE =
  "This loader writes the FPGA's SRAM, which an unmodified iCEstick cannot take. For such a board, give the loader writes: flash.";

export const loaderSchema = mapping({
  tool: oneOf("openFPGALoader", "iceprog").optional(),
  writes: oneOf("sram", "flash").optional(),
  args: words.optional(),
  command: words.optional(),
  cdone: flag.default(true),
  deadline: duration(1, 3_600_000).default(60_000),
  returnWithin: duration(1).default(15_000),
});

export const imageSchema = mapping({
  name,
  file: text("the path of an image"),
  avoids: list(nested("a site", { type: "object", required: ["unit"] })).default([]),
});
const values = z.union([text("a value").transform((value) => [value]), list(text("a value"))], {
  error: "Write a value, or a list of values.",
});

export function readLoader(loader: Section): Pick<ImagesSpec, "loader" | "returnMs"> {
  const { tool, writes, args, command, cdone, deadline, returnWithin } = loader.parse(loaderSchema);
  if (writes !== undefined && tool === undefined)
    throw loader
      .at("writes")
      .error("A command decides for itself what it writes.", "Take writes out, or name a tool.");
  const tools = writes === "flash" ? FLASH_TOOLS : TOOLS;
  const line = tool ? [...tools[tool], ...(args ?? []), IMAGE_PLACEHOLDER] : command;
  if (
    (command && (tool ?? args)) ||
    !line?.slice(1).some((word) => word.includes(IMAGE_PLACEHOLDER))
  ) {
    throw loader.error("This loader would not be given the image.", `Write ${LOADER}.`);
  }
  return {
    loader: {
      command: line,
      folder: loader.resolve("."),
      deadlineMs: deadline,
      readsDone: cdone,
      advice: tool === "iceprog" && writes === undefined ? ICESTICK_ADVICE : undefined,
    },
    returnMs: returnWithin,
  };
}

export function readImages(board: Section, units: readonly string[]): ImagesSpec | undefined {
  const [loader, images] = [board.at("loader"), board.at("images")];
  if (loader.value === undefined && images.value === undefined) return undefined;
  const loading = readLoader(loader);
  images.parse(
    list(nested("an image")).min(2, {
      error: "List the image that the board starts with, and at least one other.",
    }),
  );
  const specs = images.items.map((item) => readImage(item, units));
  const repeat = specs.findIndex(
    (image, i) => specs.findIndex((other) => other.name === image.name) < i,
  );
  if (repeat >= 0)
    throw images
      .at(repeat)
      .error(`Two images are called ${quote(specs[repeat].name)}.`, "Rename one.");
  return { ...loading, list: specs };
}

function readImage(section: Section, units: readonly string[]): ImageSpec {
  const image = section.parse(imageSchema);
  const file = section.resolve(image.file);
  if (!statSync(file, { throwIfNoEntry: false })?.isFile()) {
    throw section
      .at("file")
      .error(`${file} does not exist.`, "Correct the path; it is relative to this file.");
  }
  const avoids = section.at("avoids").items.map((site) => ({
    unit: site.at("unit").parse(oneOf(...units)),
    fields: Object.fromEntries(
      site.keys.filter((key) => key !== "unit").map((key) => [key, site.at(key).parse(values)]),
    ),
  }));
  return { name: image.name, file, avoids };
}
