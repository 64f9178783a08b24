/** Decodes and scales pictures in a worker thread: a photograph takes seconds, which no scheduler can spare. */
import { once } from "node:events";
import { join } from "node:path";
import { Worker } from "node:worker_threads";
import { messageOf } from "../../files/input-error.ts";
import { packageRoot } from "../../files/package-root.ts";
import { ModelError } from "../model.ts";
import type { FitReply, FitRequest, Fitted } from "./protocol.ts";

export class PictureFitter {
  #worker: Worker | undefined;

  /** One at a time. Rejects with a `ModelError`. */
  async fit(request: FitRequest): Promise<Fitted> {
    this.#worker ??= new Worker(join(packageRoot(), "dist/picture-worker.cjs"), { execArgv: [] });
    this.#worker.postMessage(request);
    const [reply]: FitReply[] = await once(this.#worker, "message").catch((error: unknown) => {
      this.#worker = undefined;
      return [{ error: `the picture could not be decoded: ${messageOf(error)}` }];
    });
    if (reply !== undefined && "values" in reply) return reply;
    throw new ModelError("EINVAL", reply?.error ?? "");
  }

  async close(): Promise<void> {
    await this.#worker?.terminate();
  }
}
