/** The .eim that serves a built-in model or a WebAssembly export: `model-host MODEL [AXES] SOCKET`. */
import type { LocalModel } from "../../services/impulse/engines/engine.ts";
import { Responder } from "../../services/impulse/engines/responder.ts";
import { serve } from "../../services/impulse/engines/serve.ts";

async function load(path: string, axes: string | undefined): Promise<LocalModel> {
  if (path.endsWith(".js")) {
    const { loadWasm } = await import("../../services/impulse/engines/wasm-model.ts");
    return loadWasm(path, axes === undefined ? undefined : Number(axes));
  }
  const { loadBuiltIn } = await import("../../services/impulse/built-in/local-model.ts");
  return loadBuiltIn(path);
}

const [path, ...rest] = process.argv.slice(2);
const address = rest.pop();
if (path === undefined || address === undefined) {
  console.error("usage: model-host MODEL [AXES] SOCKET");
  process.exit(2);
}
const responder = new Responder(() => load(path, rest[0]));
serve(address, (request) => responder.respond(request));
