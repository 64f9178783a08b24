/** The program of the thread that decodes pictures. */
import { parentPort } from "node:worker_threads";
import { messageOf } from "../../services/files/input-error.ts";
import { fit } from "../../services/impulse/pictures/fit.ts";
import type { FitRequest } from "../../services/impulse/pictures/protocol.ts";

parentPort?.on("message", (request: FitRequest) => {
  try {
    parentPort?.postMessage(fit(request));
  } catch (error) {
    parentPort?.postMessage({ error: messageOf(error) });
  }
});
