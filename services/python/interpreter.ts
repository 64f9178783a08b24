/** Questions for the Python interpreter, asked before an app is started. */
import { execFile } from "node:child_process";
import { InputError } from "../files/input-error.ts";

/** Compiles each file without running it, and prints the first error as `file:line` and its cause. */
const SYNTAX_CHECK = `
import sys
for path in sys.argv[1:]:
    try:
        with open(path, "rb") as source:
            compile(source.read(), path, "exec")
    except (SyntaxError, ValueError) as error:
        print("%s:%s" % (path, getattr(error, "lineno", None) or 1))
        print("%s: %s" % (type(error).__name__, getattr(error, "msg", error)))
        break
`;

/** Rejects with an `InputError` if the interpreter does not run, or a file has a syntax error. */
export function checkSources(
  interpreter: string,
  appFolder: string,
  files: readonly string[],
): Promise<void> {
  return new Promise((resolve, reject) => {
    execFile(
      interpreter,
      ["-I", "-S", "-c", SYNTAX_CHECK, ...files],
      { cwd: appFolder, timeout: 30_000 },
      (error, output) => {
        const [where, cause] = output.split("\n");
        if (error !== null)
          reject(
            new InputError(
              interpreter,
              "this Python does not run; install python3, or name another with --python",
            ),
          );
        else if (where && cause) reject(new InputError(where, cause));
        else resolve();
      },
    );
  });
}
