/** Reads a run's TAP into one result for each test of each file. */
import { createRequire } from "node:module";
import type { Parser, Result as Point } from "tap-parser";

export interface Problem {
  readonly message: string;
  /** `file:line`. */
  readonly at?: string;
  readonly diff?: string;
  readonly events?: string;
  readonly trace?: string;
  readonly seed?: number;
  readonly reproduce?: string;
}

export interface TestResult {
  readonly file: string;
  readonly name: string;
  readonly status: "passed" | "failed" | "skipped";
  readonly millis: number;
  /** Of a skip. */
  readonly reason?: string;
  readonly problems: readonly Problem[];
}

function problemOf({ name, diag }: Point): Problem {
  const { at, diff, events, trace, seed, reproduce } = diag ?? {};
  const place = at?.fileName && `${at.fileName}:${at.lineNumber}`;
  return { message: name, at: place, diff, events, trace, seed, reproduce };
}

/** Calls back for each point, with the failures that are inside it, or else its own. */
function onPoints(parser: Parser, listener: (point: Point, problems: Problem[]) => void): void {
  let inside: Problem[] = [];
  parser.on("child", (child: Parser) => onPoints(child, (_, problems) => inside.push(...problems)));
  parser.on("assert", (point: Point) => {
    const isFine = point.ok || point.skip || point.todo;
    listener(point, isFine ? [] : inside.length > 0 ? inside : [problemOf(point)]);
    inside = [];
  });
}

export class Results {
  readonly all: TestResult[] = [];
  readonly parser: Parser;
  readonly #onResult: (result: TestResult) => void;
  #file = "";
  #bailout: string | undefined;

  /** The parser is that of the tap at this path. */
  constructor(tap: string, onResult: (result: TestResult) => void) {
    const library = createRequire(createRequire(tap).resolve("@tapjs/core"))("tap-parser");
    this.parser = new (library.Parser as typeof Parser)();
    this.#onResult = onResult;
    this.parser.on("bailout", (reason: string) => (this.#bailout = reason));
    this.parser.on("child", (file: Parser) => {
      file.once("line", () => (this.#file = file.name));
      onPoints(file, ({ name, skip, todo, time }, problems) => {
        const excuse = skip || todo;
        this.#add({
          file: file.name,
          name,
          status: excuse ? "skipped" : problems.length > 0 ? "failed" : "passed",
          millis: time ?? 0,
          ...(typeof excuse === "string" && { reason: excuse }),
          problems,
        });
      });
    });
  }

  /** A run that has failed shows a failure, even if no test has. */
  end(trouble: string | undefined): void {
    this.parser.end();
    const hasFailure = this.all.some(({ status }) => status === "failed");
    const message = this.#bailout ?? (hasFailure ? undefined : trouble);
    if (message !== undefined)
      this.#add({
        file: this.#file,
        name: "the run",
        status: "failed",
        millis: 0,
        problems: [{ message }],
      });
  }

  #add(result: TestResult): void {
    this.all.push(result);
    this.#onResult(result);
  }
}
