/** Starts the Emscripten script of a WebAssembly export. */
import { createRequire } from "node:module";
import { dirname, resolve } from "node:path";
import { compileFunction } from "node:vm";
import { InputError, messageOf } from "../../files/input-error.ts";
import { readTextFile, readWhole } from "../../files/text-file.ts";
import type { Glue } from "./wasm-types.ts";

const MOST_SCRIPT_BYTES = 16 * 1024 * 1024;
const MOST_BINARY_BYTES = 512 * 1024 * 1024;

declare const WebAssembly: {
  instantiate(bytes: Buffer, imports: object): Promise<{ instance: object; module: object }>;
};

/** Left to itself, the script would `fetch` a file's path, and fail. So it is handed its binary. */
function evaluate(path: string, script: string, binary: Buffer): Promise<Partial<Glue>> {
  return new Promise((started, failed) => {
    const Module: object = {
      wasmBinary: binary,
      instantiateWasm: (imports: object, receive: (instance: object, module: object) => void) => {
        WebAssembly.instantiate(binary, imports)
          .then(({ instance, module }) => receive(instance, module))
          .catch(failed);
        return {};
      },
      onRuntimeInitialized: () => started(Module),
      onAbort: failed,
      print: console.log,
      printErr: console.log,
    };
    const scope = {
      Module,
      require: createRequire(path),
      module: { exports: {} },
      __dirname: dirname(path),
      __filename: path,
    };
    compileFunction(script, Object.keys(scope), { filename: path })(...Object.values(scope));
  });
}

export async function startGlue(path: string): Promise<Glue> {
  const script = readTextFile(path, MOST_SCRIPT_BYTES);
  const notAnExport = new InputError(
    path,
    "is not the script of an Edge Impulse WebAssembly export; name its edge-impulse-standalone.js",
  );
  if (!script.includes("onRuntimeInitialized")) throw notAnExport;
  const binaryPath = path.replace(/\.js$/, ".wasm");
  const bytes = readWhole(binaryPath, MOST_BINARY_BYTES, "choose a smaller model");
  const glue = await evaluate(resolve(path), script, bytes).catch((error) => {
    throw new InputError(
      path,
      `does not start: ${messageOf(error)}; its .js and .wasm must be whole, and of the same export`,
    );
  });
  if (!glue.run_classifier || !glue.get_properties) throw notAnExport;
  const code = glue.init?.();
  if (code) throw new InputError(path, `does not start: its init() failed with code ${code}`);
  return glue as Glue;
}
