/** Turns the definitions that read a file into a JSON Schema for editors. */
import { z } from "zod";
import { JSON_FORMS, type JsonSchema } from "./fields.js";

/**
 * The readers take every scalar as text, while an editor sees YAML's numbers and booleans, so each
 * field gives its own form.
 */
export function fileSchemaOf(schema: z.ZodType): JsonSchema {
  const result = z.toJSONSchema(schema, {
    io: "input",
    unrepresentable: "any",
    override({ zodSchema, jsonSchema }) {
      const form = JSON_FORMS.get(zodSchema);
      if (!form) return;
      const { description, json } = form;
      for (const key of Object.keys(jsonSchema)) delete jsonSchema[key];
      Object.assign(
        jsonSchema,
        { description },
        "_zod" in json ? fileSchemaOf(json as z.ZodType) : json,
      );
    },
  });
  return { ...result, $schema: undefined };
}
