// Writes schemas/ from the built code. A test fails when they are out of date.
import { mkdirSync, writeFileSync } from "node:fs";
import { jsonSchemas } from "../dist/src/cli/schemas.js";

const folder = new URL("../schemas/", import.meta.url);
mkdirSync(folder, { recursive: true });
for (const [name, schema] of Object.entries(jsonSchemas())) {
  const { $schema, title } = schema;
  const text = JSON.stringify({ $schema, title, ...schema }, undefined, 2);
  writeFileSync(new URL(name, folder), `${text}\n`);
}
