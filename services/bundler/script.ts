/** One run of a bundle, with fresh module state, and a name by which its frames are known in a stack. */

import { createRequire, SourceMap, type SourceMapping } from "node:module";
import { dirname, join } from "node:path";
import { pathToFileURL } from "node:url";
import { compileFunction } from "node:vm";
import { stackOf } from "../../kernel/yield-site.ts";
import { messageOf } from "../files/input-error.ts";
import type { Bundle } from "./compile.ts";
import { HOST } from "./resolution.ts";
import { withRemedy } from "./slips.ts";

export interface ScriptSource {
  readonly root: string;
  readonly entry: string;
  readonly bundle: Bundle;
}

/** The default export; a promise of it only if the module awaits at its top level. */
export type Evaluation = { readonly main: unknown } | Promise<{ readonly main: unknown }>;

type Factory = (...values: unknown[]) => () => Promise<void>;

let runs = 0;

export class AppScript {
  readonly source: ScriptSource;
  /** How its frames are named in a stack. */
  readonly #filename: string;
  #sourceMap: SourceMap | undefined;

  constructor(source: ScriptSource) {
    this.source = source;
    this.#filename = `${join(source.root, source.entry)}#run${++runs}#`;
  }

  /** Runs the module. `globals` hide the real ones. */
  evaluate(api: object, globals: Readonly<Record<string, unknown>>): Evaluation {
    const { root, entry, bundle } = this.source;
    // A `Script` would stay in V8's cache for good, once for each run.
    const factory = compileFunction(
      `return async () => { "use strict";\n${bundle.code}\n}`,
      [HOST, "require", ...Object.keys(globals)],
      { filename: this.#filename, lineOffset: -1 },
    ) as Factory;

    const filename = join(root, entry);
    const meta = { url: pathToFileURL(filename).href, filename, dirname: dirname(filename) };
    const require = (name: string): unknown => {
      const builtin = name.replace(/^node:/, "");
      return (
        (builtin === "process" || builtin === "console" ? globals[builtin] : undefined) ??
        createRequire(filename)(name)
      );
    };
    let exported: { main: unknown } | undefined;
    const run = (main: unknown): void => {
      exported = { main };
    };
    const evaluated = factory({ api, require, run, meta }, require, ...Object.values(globals))();
    return exported ?? evaluated.then(() => exported as { main: unknown });
  }

  /** Whether the error was made by the code of any run of any app. */
  static raisedByAny(error: unknown): boolean {
    return /#run\d+#/.test(stackOf(error));
  }

  /** Whether the error was made while this script's code ran. */
  raised(error: unknown): boolean {
    return stackOf(error).includes(this.#filename);
  }

  /** Rewrites the positions in any stack that the text holds to the app's own files and lines. */
  withOwnLines(text: string): string {
    if (!text.includes(this.#filename)) return text;
    const [before, ...frames] = text.split(this.#filename);
    return (
      before +
      frames
        .map((rest) =>
          rest.replace(/^(?::(\d+):(\d+))?/, (_, line, column) => this.#locate(line, column)),
        )
        .join("")
    );
  }

  /** One line: where in the app's own code the error was made, if it was, and what it says. */
  describe(error: unknown): string {
    const isNamed = error instanceof Error && error.name !== "Error" && error.name !== "Oops";
    const what = isNamed
      ? withRemedy([error.name, error.message].filter(Boolean).join(": "))
      : messageOf(error);
    if (!this.raised(error)) return what;
    const places = stackOf(error)
      .split(this.#filename)
      .slice(1)
      .map((rest) => {
        const [, line, column] = /^:(\d+):(\d+)/.exec(rest) ?? [];
        return this.#locate(line, column);
      });
    const own = places.find((place) => !place.includes("node_modules/"));
    return own === undefined ? what : `${own}: ${what}`;
  }

  #locate(line: string | undefined, column: string | undefined): string {
    this.#sourceMap ??= new SourceMap(JSON.parse(this.source.bundle.sourceMap));
    const found: Partial<SourceMapping> =
      line === undefined ? {} : this.#sourceMap.findEntry(Number(line) - 1, Number(column) - 1);
    const { originalSource, originalLine = 0, originalColumn = 0 } = found;
    return originalSource === undefined
      ? this.source.entry
      : `${originalSource}:${originalLine + 1}:${originalColumn + 1}`;
  }
}
