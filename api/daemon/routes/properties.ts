import { Hono } from "hono";
import { InputError } from "../../../services/files/input-error.ts";
import { bytesOf, type Exchange, type OnNode, refusal } from "../http/request.ts";
import type { KeyValues } from "../key-values.ts";

const BYTES = { "content-type": "application/octet-stream" };

function keyOf(context: Exchange): string {
  const key = context.req.param("key") ?? "";
  if (!/^[\w.-]{1,100}$/.test(key))
    throw new InputError("the key", 'must be 1 to 100 of a-z, A-Z, digits, "_", "." and "-"');
  return key;
}

export function propertyRoutes(store: KeyValues): Hono<OnNode> {
  return new Hono<OnNode>()
    .get("/", (context) => context.json({ keys: store.keys() }))
    .get("/:key", (context) => {
      const value = store.get(keyOf(context));
      if (value === undefined) throw refusal(404, "there is no such key");
      return context.body(value, 200, BYTES);
    })
    .put("/:key", async (context) => {
      const key = keyOf(context);
      const value = await bytesOf(context);
      if (value.length === 0)
        throw new InputError("the body", "is empty; send the value, or DELETE the key");
      await store.set(key, value);
      return context.body(new Uint8Array(value), 200, BYTES);
    })
    .delete("/:key", async (context) => {
      if (!(await store.set(keyOf(context), undefined))) throw refusal(404, "there is no such key");
      return context.body(null, 204);
    });
}
