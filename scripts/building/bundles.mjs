import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { basename, dirname } from "node:path";
import { build } from "esbuild";
import { inRoot, root } from "./paths.mjs";

export const JOHNNY_FIVE_BUNDLE = "dist/vendor/johnny-five.cjs";

export async function bundlePage() {
  const { metafile } = await build({
    absWorkingDir: root,
    entryPoints: ["app.tsx", "index.html", "icon.svg"].map((file) => `src/dashboard/${file}`),
    loader: { ".html": "copy", ".svg": "copy" },
    outdir: "dist/dashboard",
    bundle: true,
    minify: true,
    format: "esm",
    target: "es2022",
    logLevel: "warning",
    metafile: true,
  });
  writeNotices(metafile, "dist/dashboard");
}

/**
 * As a dependency, johnny-five would bring serialport 8, which compiles from source. npm offers no
 * way round that: `overrides` do not reach an installed package, and npm 12 neither reads a
 * shrinkwrap file nor packs a bundled dependency that has an override.
 */
export async function bundleJohnnyFive() {
  const { metafile } = await build({
    absWorkingDir: root,
    entryPoints: ["johnny-five"],
    outfile: JOHNNY_FIVE_BUNDLE,
    external: [
      // It loads these only to find a board by itself, and we always give it an `io`.
      "serialport",
      "browser-serialport",
      "firmata",
      // This package states no licence, so it is our dependency and is not copied.
      "nanotimer",
    ],
    bundle: true,
    keepNames: true,
    platform: "node",
    format: "cjs",
    logLevel: "warning",
    metafile: true,
  });
  writeNotices(metafile, dirname(JOHNNY_FIVE_BUNDLE));
}

/** A bundle is a copy of its libraries, whose licences ask for their notices to go with it. */
function writeNotices(metafile, folder) {
  const libraries = Object.keys(metafile.inputs).flatMap(
    (file) => /^.*node_modules\/(?:@[^/]+\/)?[^/]+/.exec(file) ?? [],
  );
  const notices = [...new Set(libraries)].map(noticeOf);
  writeFileSync(inRoot(folder, "LICENSES.txt"), notices.join("\n\n"));
}

function noticeOf(library) {
  return `${basename(library)}\n\n${licenceOf(library)}`;
}

function licenceOf(library) {
  const read = (...path) => readFileSync(inRoot(...path), "utf8");
  const file = readdirSync(inRoot(library)).find((name) => /^licen[cs]e/i.test(name));
  if (file !== undefined) return read(library, file);

  // johnny-five ships no such file. Its README has the copyright, and our own licence the terms.
  if (JSON.parse(read(library, "package.json")).license !== "MIT")
    throw new Error(`${library} has no licence file, so it cannot be bundled.`);
  const copyrights = read(library, "README.md").match(/^Copyright .*/gm);
  const [terms] = /^Permission is hereby granted.*/ms.exec(read("LICENSE"));
  return `${copyrights.join("\n")}\n\n${terms}`;
}
