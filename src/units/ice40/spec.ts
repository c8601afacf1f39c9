import { digestOf } from "../../../hal/ice40/folder.js";
import type { LoaderSpec } from "../../../hal/loader/loader.js";
import {
  decimal,
  duration,
  flag,
  integer,
  list,
  mapping,
  nested,
  oneOf,
  text,
} from "../../config/fields.js";
import {
  checkDefects,
  clocksPerBitOf,
  defectList,
  matching,
  packageName,
  topModule,
  verilogPath,
} from "../../config/ice40-fields.js";
import { loaderSchema, readLoader } from "../../config/images-section.js";
import type { Section } from "../../config/section.js";
import { readAsciiText, readText } from "../../config/text-file.js";
import { type Device, DEVICES, type LogicCell } from "../../methods/ice40/devices.js";
import type { BaseSpec } from "../unit.js";

export interface Ice40Spec extends BaseSpec {
  kind: "ice40";
  device: Device;
  package: string;
  /** `digest` names all that a bitstream of it depends on. */
  design: { sources: string[]; top: string; pins: string; megahertz: number; digest: string };
  bridge: { pins: string; megahertz: number; clocksPerBit: number; isShared: boolean };
  loader: LoaderSpec;
  returnMs: number;
  folder: string;
  /** No tool is run: only what the folder's manifest lists is loaded. */
  prebuilt: boolean;
  defects: LogicCell[];
}

const WEEK_MS = 7 * 86_400_000;

const pin = matching("a pin of the package, such as 21 or J3", /^[A-Z]{0,2}\d{1,3}$/);

export const ice40Schema = mapping({
  kind: oneOf("ice40"),
  device: oneOf(...(Object.keys(DEVICES) as Device[])),
  package: packageName,
  sources: list(verilogPath).min(1, {
    error: "List the design's Verilog files.",
  }),
  top: topModule,
  pins: text("the path of a .pcf file"),
  megahertz: decimal.default(12),
  bridge: mapping({
    clock: pin,
    rx: pin,
    tx: pin,
    megahertz: decimal.default(12),
    baud: integer(300, 12_000_000).default(1_000_000),
  }),
  loader: nested("a mapping", loaderSchema),
  images: text("the path of a folder"),
  prebuilt: flag.default(false),
  defects: defectList,
  every: duration(1000).default(WEEK_MS),
});

export function readIce40(section: Section): Ice40Spec {
  const { kind, device, top, megahertz, bridge, defects, prebuilt, ...rest } =
    section.parse(ice40Schema);
  checkDefects(section.at("defects"), device, defects);
  if (!(megahertz > 0))
    throw section
      .at("megahertz")
      .error("A clock has some speed.", "Write that of the design's fastest.");
  const clocksPerBit = clocksPerBitOf(section.at("bridge"), bridge.megahertz, bridge.baud);

  const sources = rest.sources.map((path) => section.resolve(path));
  const texts = sources.map((path, i) => readAsciiText(path, section.at("sources").at(i).place));
  const pins = readText(section.resolve(rest.pins), section.at("pins").place);
  return {
    ...{ kind, device, prebuilt, defects, section, package: rest.package },
    ...readLoader(section.at("loader")),
    everyMs: rest.every,
    onlyInWindow: true,
    disruptive: true,
    folder: section.resolve(rest.images),
    design: {
      sources,
      top,
      pins,
      megahertz,
      digest: digestOf(JSON.stringify([device, rest.package, texts, top, pins, megahertz])),
    },
    bridge: {
      pins: `set_io clk ${bridge.clock}\nset_io uart_rx ${bridge.rx}\nset_io uart_tx ${bridge.tx}\n`,
      megahertz: bridge.megahertz,
      clocksPerBit,
      isShared: pins
        .split("\n")
        .some((line) => line.replace(/#.*/, "").trim().split(/\s+/).at(-1) === bridge.rx),
    },
  };
}
