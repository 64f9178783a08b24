/** The HTTP interface of Edge Impulse's Linux runner, as Arduino's Python library uses it. */
import type { IncomingMessage } from "node:http";
import { Busboy, type BusboyHeaders } from "@fastify/busboy";
import type { HttpBindings } from "@hono/node-server";
import { type Context, Hono } from "hono";
import { messageOf } from "../../../files/input-error.ts";
import { helloReply, resultReply } from "../../../impulse/engines/write-replies.ts";
import { toFloats } from "../../../impulse/loaded-model.ts";
import { type Inference, ModelError, type ModelInfo } from "../../../impulse/model.ts";
import { MOST_PICTURE_BYTES } from "../../../impulse/pictures/source.ts";
import type { RunningModel } from "../../../impulse/running-model.ts";

export interface Runner {
  /** The name by which its clients know it. */
  readonly host: string;
  readonly info: ModelInfo;
  use<Result>(job: (model: RunningModel) => Promise<Result>): Promise<Result>;
}

type Served = { Bindings: HttpBindings };

const MOST_REQUESTS = 8;
const MOST_BYTES_A_FEATURE = 32;
const ENVELOPE_BYTES = 4096;
/** The runner reports a lower score as 0, unless the model has a threshold of its own. */
const LEAST_SCORE = 0.001;

function infoReply(info: ModelInfo): object {
  const { project, model_parameters } = helloReply({ info });
  const modelParameters = {
    ...(model_parameters as object),
    sensorType: info.sensor === "nine-axis" ? "positional" : info.sensor,
    has_visual_anomaly_detection: info.anomaly === "visual",
  };
  return { project, modelParameters };
}

function replyOf({ thresholds }: ModelInfo, inference: Inference, more?: object): object {
  const least =
    thresholds.find(({ type }) => type === "classification")?.values.min_score ?? LEAST_SCORE;
  const classification =
    inference.classification &&
    Object.fromEntries(
      Object.entries(inference.classification).map(([label, score]) => [
        label,
        score < least ? 0 : score,
      ]),
    );
  const { result, timing } = resultReply({ ...inference, classification });
  return { result: { ...result, ...more }, timing };
}

function refusalOf(context: Context<Served>, mostBytes: number): Response | undefined {
  const length = context.req.header("content-length");
  if (length === undefined) return context.text("the request needs a Content-Length", 411);
  if (Number(length) <= mostBytes + ENVELOPE_BYTES) return undefined;
  return context.text(`the body is larger than the limit of ${mostBytes} bytes`, 413);
}

/** Rejects with a `ModelError` if the request has no file of that name. */
function uploadOf(request: IncomingMessage, field: string): Promise<Buffer> {
  const upload = new Promise<Buffer>((resolve, reject) => {
    const headers = request.headers as BusboyHeaders;
    const form = new Busboy({ headers, limits: { parts: 16, fields: 0 } });
    form.on("file", (name, file) => {
      const chunks: Buffer[] = [];
      file.on("error", reject);
      if (name !== field) return void file.resume();
      file.on("data", (chunk) => chunks.push(chunk));
      file.on("end", () => resolve(Buffer.concat(chunks)));
    });
    form.on("error", reject).on("finish", () => reject("there is none"));
    request.on("error", reject).pipe(form);
  });
  return upload.catch((error: unknown) => {
    const cause = `send the picture as the multipart file "${field}": ${messageOf(error)}`;
    throw new ModelError("EINVAL", cause);
  });
}

export function runnerRoutes({ host, info, use }: Runner): Hono<Served> {
  const routes = new Hono<Served>();
  let requests = 0;

  routes.use(async (context, next) => {
    // A page in a browser on this machine can reach loopback too.
    const name = context.req.header("host")?.replace(/:\d+$/, "");
    if (context.req.header("origin") !== undefined || (name !== host && name !== "127.0.0.1"))
      return context.text("this model serves only its app", 403);
    if (requests >= MOST_REQUESTS)
      return context.text(`${MOST_REQUESTS} requests are being served already`, 503);
    requests++;
    return next().finally(() => requests--);
  });

  routes.onError((error, context) =>
    context.text(error.message, error instanceof ModelError && error.code === "EINVAL" ? 400 : 500),
  );

  routes.get("/api/info", (context) => context.json(infoReply(info)));

  routes.post("/api/features", async (context) => {
    const refusal = refusalOf(context, info.windowSize * MOST_BYTES_A_FEATURE);
    if (refusal !== undefined) return refusal;
    const features: unknown = (await context.req.json().catch(() => undefined))?.features;
    if (!Array.isArray(features))
      return context.text('the body must be JSON, such as {"features": [1, 2, 3]}', 400);
    const inference = await use(({ engine }) => engine.classify(toFloats(features)));
    return context.json(replyOf(info, inference));
  });

  routes.post("/api/image", async (context) => {
    const refusal = refusalOf(context, MOST_PICTURE_BYTES);
    if (refusal !== undefined) return refusal;
    const picture = await uploadOf(context.env.incoming, "file");
    const { inference, original } = await use((model) => model.examinePicture(picture));
    const resized = {
      originalWidth: original.width,
      originalHeight: original.height,
      newWidth: info.picture?.width,
      newHeight: info.picture?.height,
    };
    const { resizeMode } = info.picture ?? {};
    return context.json(replyOf(info, inference, { resizeMode, resized }));
  });

  return routes;
}
