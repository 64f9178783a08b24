/** Arduino's bricks, and those of an app. */
import { Hono } from "hono";
import { officialBricks } from "../../../services/bricks/definitions/catalog.ts";
import type { BrickDefinition } from "../../../services/bricks/definitions/definition.ts";
import { readLocalBricks } from "../../../services/bricks/definitions/read.ts";
import { resolveBricks } from "../../../services/bricks/definitions/resolve.ts";
import { mapOf, openMap, text } from "../../../services/files/fields.ts";
import { InputError } from "../../../services/files/input-error.ts";
import { suggest } from "../../../services/files/nearest.ts";
import { MASK } from "../../../services/logs/secrets.ts";
import type { App } from "../../../services/manifest/app-folder.ts";
import {
  addBrick,
  editManifest,
  removeBrick,
  updateBrick,
} from "../../../services/manifest/edit.ts";
import { type Exchange, jsonOf, type OnNode, omissible, refusal } from "../http/request.ts";
import { createLocalBrick, renameLocalBrick } from "../local-bricks.ts";
import type { AppViews } from "./app-views.ts";
import { detailsOf, instanceOf, readmeOf, shownValues, summaryOf } from "./brick-views.ts";

const settings = openMap({ model: omissible(text), variables: omissible(mapOf(text)) });
const naming = openMap({ name: text });

/** The app's own bricks shadow Arduino's. */
function definitionOf(id: string, ifUnknown: 400 | 404, app?: App): BrickDefinition {
  const known = [...(app ? readLocalBricks(app.path).definitions : []), ...officialBricks];
  const definition = known.find((each) => each.id === id);
  if (definition !== undefined) return definition;
  throw refusal(ifUnknown, `there is no brick ${id}; see GET /v1/bricks`);
}

function checkVariable({ id, variables }: BrickDefinition, name: string, value: string): void {
  const variable = variables.find((each) => each.name === name);
  if (variable === undefined) {
    const hint =
      variables.length > 0
        ? `; ${suggest(
            name,
            variables.map((each) => each.name),
          )}`
        : "";
    throw new InputError(id, `has no variable ${name}${hint}`);
  }
  if (variable.required && value === "") throw new InputError(id, `needs a value for ${name}`);
}

export function brickRoutes(views: AppViews): Hono<OnNode> {
  /** PUT adds the brick, or replaces its variables. PATCH changes those that it names. */
  const configure = async (context: Exchange): Promise<Response> => {
    const { model, variables = {} } = await jsonOf(context, settings);
    const isPut = context.req.method === "PUT";
    const app = views.appOf(context);
    const definition = definitionOf(context.req.param("brick") ?? "", 400, app);
    const { bricks } = resolveBricks(app);
    const brick = bricks.find(({ id }) => id === definition.id);
    const shown = brick && shownValues(brick, bricks);
    const isSentBack = (name: string, value: string): boolean =>
      value === MASK || (value.includes(MASK) && value === shown?.get(name));
    const changed = Object.entries(variables).filter(([name, value]) => !isSentBack(name, value));
    for (const [name, value] of changed) checkVariable(definition, name, value);
    const dropped = Object.keys(brick?.given ?? {}).filter(
      (name) => isPut && !Object.hasOwn(variables, name),
    );
    const changes = {
      model,
      variables: Object.fromEntries([...dropped.map((name) => [name, null]), ...changed]),
    };
    const apply = isPut && brick === undefined ? addBrick : updateBrick;
    editManifest(app.path, (document) => apply(document, definition.id, changes));
    return context.body(null);
  };

  return new Hono<OnNode>()
    .get("/bricks", (context) => context.json({ bricks: officialBricks.map(summaryOf) }))
    .get("/bricks/:brick", async (context) => {
      const definition = definitionOf(context.req.param("brick"), 404);
      const users = (await views.find()).apps
        .filter(({ manifest }) => manifest.bricks.some(({ id }) => id === definition.id))
        .map(({ path, manifest: { name, icon } }) => ({ id: views.idOf(path), name, icon }));
      return context.json({ ...detailsOf(definition), used_by_apps: users });
    })
    .get("/apps/:id/bricks", (context) => {
      const { bricks } = resolveBricks(views.appOf(context));
      return context.json({ bricks: bricks.map((brick) => instanceOf(brick, bricks)) });
    })
    .get("/apps/:id/bricks/:brick", (context) => {
      const id = context.req.param("brick");
      const { bricks } = resolveBricks(views.appOf(context));
      const brick = bricks.find((each) => each.id === id);
      if (brick?.definition === undefined)
        throw new InputError(
          id,
          "is not among the app's known bricks; see GET /v1/apps/{id}/bricks",
        );
      return context.json({ ...instanceOf(brick, bricks), readme: readmeOf(brick.definition) });
    })
    .on(["PUT", "PATCH"], "/apps/:id/bricks/:brick", configure)
    .delete("/apps/:id/bricks/:brick", (context) => {
      const id = context.req.param("brick");
      const { path, manifest } = views.appOf(context);
      if (!manifest.bricks.some((brick) => brick.id === id))
        throw refusal(404, `${id} is not among the app's bricks`);
      editManifest(path, (document) => removeBrick(document, id));
      return context.body(null);
    })
    .post("/apps/:id/bricks", async (context) => {
      const { name } = await jsonOf(context, naming);
      return context.json({ id: createLocalBrick(views.appOf(context), name) }, 201);
    })
    .post("/apps/:id/bricks/:brick/rename", async (context) => {
      const { name } = await jsonOf(context, naming);
      const app = views.appOf(context);
      return context.json({
        id: renameLocalBrick(app, definitionOf(context.req.param("brick"), 404, app), name),
      });
    });
}
