/** Lists, makes, changes and deletes apps. */
import { existsSync } from "node:fs";
import { Hono } from "hono";
import { cloneApp } from "../../../services/apps/clone.ts";
import { portsOf, resolveBricks } from "../../../services/bricks/definitions/resolve.ts";
import { flag, openMap, text } from "../../../services/files/fields.ts";
import { InputError } from "../../../services/files/input-error.ts";
import { type App, loadApp } from "../../../services/manifest/app-folder.ts";
import { editManifest, setDetails } from "../../../services/manifest/edit.ts";
import { createApp } from "../../../services/manifest/new-app.ts";
import { deleteApp, moveApp, placeFor } from "../app-folders.ts";
import type { AppManager } from "../app-manager.ts";
import { filtersOf, flagOf, jsonOf, type OnNode, omissible, refusal } from "../http/request.ts";
import { type AppViews, STATUSES } from "./app-views.ts";

const DETAILS = { name: omissible(text), icon: omissible(text), description: omissible(text) };
const creation = openMap({ ...DETAILS, name: text });
const edit = openMap({ ...DETAILS, default: omissible(flag) });
const cloning = openMap({ name: DETAILS.name, icon: DETAILS.icon });

export function appRoutes(apps: AppManager, views: AppViews): Hono<OnNode> {
  const { ids, memory } = apps;
  const detailsOf = (app: App): object => ({
    ...views.entryOf(app),
    path: app.path,
    bricks: resolveBricks(app).bricks.map(({ id, definition }) => ({
      id,
      name: definition?.name ?? id,
      category: definition?.category,
      require_model: definition?.requiresModel ?? false,
    })),
  });

  return new Hono<OnNode>()
    .get("/", async (context) => {
      const filters = filtersOf(context, "apps,examples");
      const status = context.req.query("status");
      if (status && !STATUSES.some((each) => each === status))
        throw new InputError("status", `must be one of ${STATUSES.join(", ")}`);
      const onlyDefault = filters.includes("default");
      const found = await views.find({
        apps: onlyDefault || filters.includes("apps"),
        examples: onlyDefault || filters.includes("examples"),
      });
      const broken = found.broken.map(({ name, error }) => ({ name, error }));
      return context.json({
        apps: found.apps
          .map((app) => views.entryOf(app))
          .filter(
            (entry) => (!onlyDefault || entry.default) && (!status || entry.status === status),
          ),
        ...(broken.length > 0 && { broken_apps: broken }),
      });
    })
    .post("/", async (context) => {
      const { name, ...details } = await jsonOf(context, creation);
      const sketch = !flagOf(context, "skip-sketch");
      return context.json(
        { id: views.idOf(createApp(name, { ...details, parent: ids.apps, sketch })) },
        201,
      );
    })
    .get("/:id", (context) => context.json(detailsOf(views.appOf(context))))
    .patch("/:id", async (context) => {
      const { default: isDefault, ...details } = await jsonOf(context, edit);
      const { path, manifest } = views.appOf(context);
      const isEdited = Object.values(details).some((value) => value !== undefined);
      if (isEdited && views.isExample(path))
        throw new InputError(path, 'is an example, of which only "default" can change; clone it');
      const { name = manifest.name } = details;
      const target = name === manifest.name ? path : placeFor(apps, path, name);
      if (isEdited) editManifest(path, (document) => setDetails(document, details));
      if (target !== path) await moveApp(apps, path, target);
      const id = ids.idOf(target);
      if (isDefault) await memory.setDefaultApp(id);
      else if (isDefault === false && memory.defaultApp === id) await memory.setDefaultApp(null);
      return context.json(detailsOf(loadApp(target)));
    })
    .delete("/:id", async (context) => {
      const path = views.pathOf(context);
      if (!existsSync(path)) throw refusal(500, `unable to find the app: there is no ${path}`);
      await deleteApp(apps, path);
      return context.body(null);
    })
    .post("/:id/clone", async (context) => {
      const details = await jsonOf(context, cloning);
      const copy = await cloneApp(views.appOf(context, 404).path, { ...details, parent: ids.apps });
      return context.json({ id: views.idOf(copy) }, 201);
    })
    .get("/:id/exposed-ports", (context) => {
      const app = views.appOf(context);
      const { bricks } = resolveBricks(app);
      const ports = portsOf(app, bricks).map(({ port, source }) => ({
        port: String(port),
        source,
        serviceName:
          bricks.find(({ id }) => id === source)?.definition?.requiresDisplay || undefined,
      }));
      return context.json({ ports });
    });
}
