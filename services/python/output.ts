/** Reads what a Python app prints: the levels of Arduino's logger, and the cause in a traceback. */
import type { LogLevel } from "../../kernel/domain.ts";

const LOGGER_LINE =
  /^\d{4}-\d\d-\d\d \d\d:\d\d:\d\d[.,]\d+ (DEBUG|INFO|WARNING|ERROR|CRITICAL) - (?:\[[^\]]*\] )?(.*)$/;
const LEVELS: Readonly<Record<string, LogLevel>> = {
  DEBUG: "debug",
  INFO: "info",
  WARNING: "warn",
};
const FRAME = /^ {2}File "(.*)", line (\d+)/;

export class PythonOutput {
  readonly #home: string;
  #place: string | undefined;
  #isInTraceback = false;
  #exception: string | undefined;
  #lastLine: string | undefined;

  /** `home` is the app's folder as the app sees it. */
  constructor(home: string) {
    this.#home = `${home}/`;
  }

  /**
   * The last traceback's exception, after its innermost place in the app's own files. What was printed
   * after it comes first: the exception may have been handled.
   */
  get lastError(): string | undefined {
    if (this.#exception === undefined || this.#lastLine === undefined) return this.#exception;
    return `${this.#lastLine} (after ${this.#exception})`;
  }

  read(stream: "stdout" | "stderr", line: string): [LogLevel, string] {
    const [, level, message] = LOGGER_LINE.exec(line) ?? [];
    if (level !== undefined) return [LEVELS[level] ?? "error", message ?? ""];
    if (stream === "stdout") return ["info", line];
    this.#followTraceback(line);
    return ["error", line];
  }

  #followTraceback(line: string): void {
    const [, file, number] = FRAME.exec(line) ?? [];
    if (file !== undefined) {
      this.#isInTraceback = true;
      const own = file.startsWith(this.#home) ? file.slice(this.#home.length) : undefined;
      if (own !== undefined && !own.startsWith(".cache/")) this.#place = `${own}:${number}`;
    } else if (this.#isInTraceback && /^\S/.test(line)) {
      this.#lastLine = undefined;
      this.#exception = this.#place === undefined ? line : `${this.#place}: ${line}`;
      this.#isInTraceback = false;
      this.#place = undefined;
    } else if (line.trim() !== "") this.#lastLine = line;
  }
}
