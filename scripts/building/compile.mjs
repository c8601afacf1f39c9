import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, relative } from "node:path";
import { build } from "esbuild";
import { JOHNNY_FIVE_BUNDLE } from "./bundles.mjs";
import { contentsOf, inRoot, root } from "./paths.mjs";

/** One module in dist/ for each that tsconfig.json includes. */
export async function compileSource() {
  const { include, exclude } = JSON.parse(readFileSync(inRoot("tsconfig.json"), "utf8"));
  const entryPoints = include
    .flatMap(contentsOf)
    .filter((file) => file.endsWith(".ts") && !file.endsWith(".d.ts"))
    .filter((file) => !exclude.some((folder) => file.startsWith(`${folder}/`)));
  const { outputFiles } = await build({
    absWorkingDir: root,
    entryPoints,
    outbase: ".",
    outdir: "dist",
    format: "esm",
    target: "es2023",
    sourcemap: true,
    sourcesContent: false,
    logLevel: "warning",
    write: false,
  });
  for (const { path, text } of outputFiles) {
    const bundle = relative(dirname(path), inRoot(JOHNNY_FIVE_BUNDLE));
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(path, text.replaceAll('from "johnny-five"', `from "${bundle}"`));
  }
}

/** The library's entry holds all its types, so nothing else of the source becomes a promise. */
export async function declareLibrary() {
  const { default: typescript } = await import("typescript");
  const source = readFileSync(inRoot("src/library/index.ts"), "utf8");
  const { outputText } = typescript.transpileDeclaration(source, {});
  writeFileSync(inRoot("dist/src/library/index.d.ts"), outputText);
}
