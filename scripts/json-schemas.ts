import { toJsonSchema } from "@valibot/to-json-schema";
import { boardSchema } from "../boards/schema.ts";
import type { Field } from "../services/files/fields.ts";
import { manifestSchema } from "../services/manifest/schema.ts";

function convert(title: string, schema: Field<unknown>): object {
  // Checks that are code, such as that for one emoji, have no counterpart and are left out.
  return { title, ...toJsonSchema(schema, { typeMode: "input", errorMode: "ignore" }) };
}

/** The JSON Schemas for editors, by their paths in the package. */
export function jsonSchemas(): Record<string, object> {
  return {
    "schemas/app.schema.json": convert("app.yaml", manifestSchema),
    "schemas/board.schema.json": convert("board.yaml", boardSchema),
  };
}
