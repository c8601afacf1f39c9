// An ESLint rule that keeps imports pointing one way. docs/architecture.md gives the reasons.
import { dirname, relative, resolve, sep } from "node:path";
import { fileURLToPath } from "node:url";

const root = fileURLToPath(new URL("..", import.meta.url));

const CORE = [
  "firmware-protocol",
  "hal/link",
  "src/methods",
  "src/eda",
  "src/config",
  "src/units",
  "src/kinds",
];
const HANDS = ["hal/access", "hal/rails", "hal/loader"];
const MESSAGES = ["src/messages", "src/fleet"];
const CONSUMERS = [...MESSAGES, "src/controller", "src/journal", "src/publish"];
/** What each kind of unit says of itself. These load in a browser too. */
const REPORTS = /^src\/(units|kinds)\/(\w+\/)?reports?\.js$/;

/** What each folder may import beside itself. With `packages`, it may import no others. */
const LAYERS = {
  "firmware-protocol": { folders: [], packages: ["crc-32"] },
  "hal/access": { folders: [] },
  "hal/link": { folders: ["firmware-protocol", "hal/access"] },
  "hal/rails": { folders: ["hal/link", "hal/access"] },
  "hal/loader": { folders: ["hal/access"] },
  "hal/ice40": { folders: ["hal/loader", "hal/toolchain"] },
  "hal/toolchain": { folders: ["hal/loader"] },
  "hal/agents": { folders: ["firmware-protocol", "hal/link"] },
  "hal/sim/design": { folders: ["hal/link"] },
  "hal/sim": {
    folders: ["firmware-protocol", "hal/link", "hal/rails", /^hal\/agents\/[\w-]+\.js$/],
    packages: ["rxjs"],
  },
  "src/methods": {
    folders: ["firmware-protocol"],
    packages: ["flatqueue", "highs", "munkres", "zod"],
  },
  "src/eda": { folders: ["src/methods"], packages: ["flatqueue"] },
  "src/config": {
    folders: [
      "firmware-protocol",
      "src/methods",
      "src/eda",
      "hal/rails/spec.js",
      "hal/ice40/project.js",
      "hal/loader",
      "hal/toolchain",
    ],
  },
  "src/units": {
    folders: [...CORE, "hal/loader", "hal/ice40", "hal/toolchain"],
    packages: ["node:crypto", "zod"],
  },
  "src/kinds/design/testbench": {
    folders: [...CORE, "hal/sim", "hal/toolchain", "src/design-tools"],
  },
  "src/kinds": { folders: [...CORE, "hal/loader", "hal/ice40", "hal/toolchain"] },
  "src/design-tools": {
    folders: ["src/methods", "src/eda", "src/config", "hal/toolchain", "hal/ice40"],
  },
  "src/messages": { folders: [REPORTS], packages: ["zod"] },
  "src/fleet": { folders: ["src/messages", REPORTS], packages: [] },
  "src/dashboard": { folders: [...MESSAGES, REPORTS] },
  "src/controller": {
    folders: [
      ...CORE.filter((folder) => folder !== "src/units" && folder !== "src/kinds"),
      ...HANDS,
      "src/messages",
      ...["unit.js", "registry.js", "mismatch.js"].map((file) => `src/units/${file}`),
    ],
  },
  "src/journal": { folders: ["src/messages", "src/controller"] },
  "src/publish": { folders: [...MESSAGES, "src/controller", "src/config"] },
  "src/web": { folders: [...MESSAGES, "src/publish", "src/config"] },
  "src/host/doctor": { folders: [...CORE, ...HANDS, ...CONSUMERS] },
  "src/wrap": { folders: ["firmware-protocol", "src/methods"], packages: [] },
  "src/conform": { folders: CORE },
  "src/scenario": { folders: [...CORE, ...HANDS, ...CONSUMERS, "hal/sim", "hal/agents"] },
  "src/trace": { folders: [...CORE, ...CONSUMERS, "hal/agents", "src/scenario"] },
  "src/library": { folders: [...CORE, ...CONSUMERS, "src/scenario", "src/cli"] },
  "src/cli": {
    folders: [
      ...CORE,
      ...HANDS,
      ...CONSUMERS,
      "hal/agents",
      "hal/ice40/timing.js",
      "hal/sim",
      "src/scenario",
      "src/host",
      "src/web",
      "src/wrap",
      "src/design-tools",
      "src/conform",
      "src/trace",
    ],
  },
};

const fromRoot = (path) => relative(root, path).split(sep).join("/");
const within = (path, folder) =>
  folder instanceof RegExp ? folder.test(path) : path === folder || path.startsWith(`${folder}/`);

function objection(file, specifier) {
  const layer = Object.keys(LAYERS).find((folder) => within(fromRoot(file), folder));
  if (!layer) return "This folder is in no layer. Add it to scripts/eslint-layers.mjs.";
  const { folders, packages } = LAYERS[layer];
  if (!specifier.startsWith(".")) {
    return !packages || packages.includes(specifier)
      ? undefined
      : `${layer} may not import ${specifier}.`;
  }
  const target = fromRoot(resolve(dirname(file), specifier));
  const allowed = [layer, ...folders].some((folder) => within(target, folder));
  return allowed ? undefined : `${layer} may not import ${target}.`;
}

export const layers = {
  meta: { type: "problem", schema: [] },
  create(context) {
    const check = ({ source }) => {
      const message =
        typeof source?.value === "string" && objection(context.filename, source.value);
      if (message) context.report({ node: source, message });
    };
    return {
      ImportDeclaration: check,
      ImportExpression: check,
      ExportAllDeclaration: check,
      ExportNamedDeclaration: check,
    };
  },
};
