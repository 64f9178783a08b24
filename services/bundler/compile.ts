/** Turns an app's entry file, and all that it imports, into one script. */
import { relative, resolve } from "node:path";
import type { BuildFailure, Message } from "esbuild";
import { InputError } from "../files/input-error.ts";
import { build } from "./esbuild.ts";
import { HOST, type NameForNode, resolution } from "./resolution.ts";
import { checkYields, withRemedy } from "./slips.ts";

export interface Source {
  /** The app's folder. */
  readonly root: string;
  /** Relative to it. */
  readonly entry: string;
  readonly apiNames: readonly string[];
}

export interface Bundle {
  /** The body of an async function, which hands the default export to `HOST.run`. */
  readonly code: string;
  /** As JSON. Its sources are relative to the app's folder. */
  readonly sourceMap: string;
  /** The absolute path of every file that went into it. */
  readonly inputs: readonly string[];
}

const STUB = "<entry>";

function toInputError(
  { root, entry }: Source,
  { text, location, notes, detail }: Message,
): InputError {
  if (detail instanceof InputError) return detail;
  if (location === null || location.file === STUB) {
    const hasNoDefault = text.includes('for import "default"');
    return new InputError(
      entry,
      hasNoDefault ? "has no default export; write export default app(function* () { ... })" : text,
    );
  }
  const where = `${relative(root, resolve(root, location.file))}:${location.line}:${location.column + 1}`;
  const hints = notes.map((note) => note.text).filter((note) => note.startsWith("Did you mean"));
  if (/^Could not resolve "[^./]/.test(text))
    hints.push("Install it with npm in the app's folder.");
  return new InputError(
    where,
    [withRemedy(text.replace('"api:brezza"', '"brezza"')), ...hints].join(". "),
  );
}

/**
 * `nameForNode` gives what to `require` for a file that is left to Node. Throws an `InputError`
 * that points at the app's own line.
 */
export async function compile(
  source: Source,
  nameForNode: NameForNode = (file) => file,
): Promise<Bundle> {
  const { root, entry } = source;
  try {
    const { outputFiles, metafile } = await build({
      stdin: {
        contents: `import main from ${JSON.stringify(`./${entry}`)}; ${HOST}.run(main);`,
        sourcefile: STUB,
        resolveDir: root,
      },
      absWorkingDir: root,
      outfile: "bundle.js",
      write: false,
      bundle: true,
      metafile: true,
      platform: "node",
      format: "esm",
      target: "node20",
      supported: { "dynamic-import": false },
      sourcemap: "external",
      sourcesContent: false,
      legalComments: "none",
      logLevel: "silent",
      define: { "import.meta": `${HOST}.meta` },
      plugins: [resolution(source.apiNames, nameForNode)],
    });
    const output = (suffix: string): string =>
      outputFiles.find(({ path }) => path.endsWith(suffix))?.text ?? "";
    const files = Object.keys(metafile.inputs).filter((name) => !/^(api:|node:|<)/.test(name));
    const bundle = {
      code: output(".js"),
      sourceMap: output(".map"),
      inputs: files.map((name) => resolve(root, name)),
    };
    checkYields(bundle);
    return bundle;
  } catch (error) {
    const [first] = (error as Partial<BuildFailure>).errors ?? [];
    throw first === undefined ? error : toInputError(source, first);
  }
}
