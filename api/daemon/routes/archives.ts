/** Apps as zips, down and up. */
import { randomUUID } from "node:crypto";
import { rmSync } from "node:fs";
import { mkdir, rm } from "node:fs/promises";
import { join } from "node:path";
import { pipeline } from "node:stream/promises";
import { RESPONSE_ALREADY_SENT } from "@hono/node-server/utils/response";
import { Hono } from "hono";
import { exportApp } from "../../../services/apps/export.ts";
import { importApp } from "../../../services/apps/import.ts";
import { flagOf, type OnNode, refusal } from "../http/request.ts";
import type { Streams } from "../http/streams.ts";
import { saveUpload } from "../http/upload.ts";
import type { AppViews } from "./app-views.ts";

const MOST_UPLOADS = 4;

/** `uploads` is emptied of what a killed daemon has left there. */
export function archiveRoutes(
  views: AppViews,
  streams: Streams,
  folders: { readonly apps: string; readonly uploads: string },
): Hono<OnNode> {
  rmSync(folders.uploads, { recursive: true, force: true });
  let uploads = 0;
  return new Hono<OnNode>()
    .get("/:id/export", async (context) => {
      const { path } = views.appOf(context, 404);
      const includeData = flagOf(context, "include_data");
      if (context.req.method === "HEAD")
        return context.body(null, 200, { "content-type": "application/zip" });
      const signal = streams.hold(context);
      const { fileName, stream } = await exportApp(path, { includeData });
      const response = context.env.outgoing.writeHead(200, {
        "content-type": "application/zip",
        "content-disposition": `attachment; filename="${fileName}"`,
      });
      // A failure cuts the connection, which is all that can tell the client by then.
      await pipeline(stream, response, { signal }).catch(() => stream.destroy());
      return RESPONSE_ALREADY_SENT;
    })
    .post("/import", async (context) => {
      if (uploads >= MOST_UPLOADS)
        throw refusal(503, `${MOST_UPLOADS} uploads are under way, which is the limit; try again`);
      const over = streams.hold(context);
      const zip = join(folders.uploads, `${randomUUID()}.zip`);
      uploads++;
      try {
        await mkdir(folders.uploads, { recursive: true, mode: 0o700 });
        const zipName = await saveUpload(context, zip, over);
        // The client is rightly silent while it waits.
        context.env.incoming.socket.setTimeout(0);
        return context.json(
          { id: views.idOf(await importApp(zip, { parent: folders.apps, zipName })) },
          201,
        );
      } finally {
        uploads--;
        await rm(zip, { force: true });
      }
    });
}
