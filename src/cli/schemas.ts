/** The JSON Schemas in `schemas/`, from the definitions that read and write what they describe. */
import { z } from "zod";
import { boardSchemaWith } from "../config/board-file.js";
import type { JsonSchema } from "../config/fields.js";
import { hostSchema } from "../config/host-file.js";
import { fileSchemaOf } from "../config/json-schema.js";
import { commandSchema, replySchema } from "../messages/commands.js";
import { EVENT_FIELDS, eventSchema, historySchema } from "../messages/events.js";
import { boardStateSchema, hostHealthSchema, readingsSchema } from "../messages/state.js";
import { scenarioSchema } from "../scenario/scenario-file.js";
import { UNIT_SCHEMAS } from "../units/registry.js";
import { REPORTS } from "../units/reports.js";

const DIALECT = "https://json-schema.org/draft/2020-12/schema";

/** By file name. */
export function jsonSchemas(): Record<string, JsonSchema> {
  const schemas: Record<string, [title: string, schema: JsonSchema]> = {
    host: ["A host file", fileSchemaOf(hostSchema)],
    board: ["A board file", fileSchemaOf(boardSchemaWith(z.union(UNIT_SCHEMAS)))],
    scenario: ["A scenario", fileSchemaOf(scenarioSchema)],
    event: ["An event", eventForm()],
    state: ["A board's state", stateForm()],
    history: ["A board's recent events", formOf(historySchema)],
    readings: ["A board's recent sensor readings", formOf(readingsSchema)],
    health: ["A host's health", formOf(hostHealthSchema)],
    command: ["A command", formOf(commandSchema)],
    reply: ["The reply to a command", formOf(replySchema)],
  };
  return Object.fromEntries(
    Object.entries(schemas).map(([name, [title, schema]]) => [
      `${name}.schema.json`,
      { ...schema, $schema: DIALECT, title: `${title} of fieldbist` },
    ]),
  );
}

function eventForm(): JsonSchema {
  const types = Object.entries(EVENT_FIELDS);
  return {
    ...formOf(eventSchema),
    allOf: types.map(([type, fields]) => where("type", type, z.object(fields))),
  };
}

function stateForm(): JsonSchema {
  const unit = { allOf: [...REPORTS].map(([kind, { state }]) => where("kind", kind, state)) };
  const units = { type: "object", additionalProperties: unit };
  return { ...formOf(boardStateSchema), allOf: [{ properties: { units } }] };
}

/** A condition, and not a union, so that a type or a kind from a later release is valid too. */
function where(key: string, value: string, fields: z.ZodType): JsonSchema {
  return {
    if: { type: "object", properties: { [key]: { const: value } }, required: [key] },
    then: formOf(fields),
  };
}

function formOf(schema: z.ZodType): JsonSchema {
  const form = z.toJSONSchema(schema, {
    io: "input",
    override({ jsonSchema }) {
      // These say no more than `integer`, `date-time` and an open object already do.
      if (jsonSchema.maximum === Number.MAX_SAFE_INTEGER) delete jsonSchema.maximum;
      if (jsonSchema.minimum === Number.MIN_SAFE_INTEGER) delete jsonSchema.minimum;
      if (jsonSchema.format === "date-time") delete jsonSchema.pattern;
      if (JSON.stringify(jsonSchema.additionalProperties) === "{}")
        delete jsonSchema.additionalProperties;
    },
  });
  return { ...form, $schema: undefined };
}
