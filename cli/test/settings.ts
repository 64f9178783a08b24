import type { WithCommon } from "../commands.ts";
import { type Settings, setting } from "../setting.ts";
import { BOARD, RUNTIME, SSH } from "../shared-settings.ts";

const { router, state, python, pythonPath, libraries } = RUNTIME;

/** These go on to the tests' process, as variables. */
export const HANDED_ON = {
  board: {
    ...setting.path(
      "--board <name|file|url>",
      "a board's name, a board.yaml, daemon, or ssh://user@host (default: the one detected, else sim)",
    ),
    isPath: (text: string): boolean => !/^ssh:/i.test(text) && BOARD.board.isPath(text),
  },
  explore: setting.integer("--explore <n>", "repeat each test under this many seeds"),
  seed: setting.integer("--seed <n>", "run under this seed, or explore from it (default: 1)"),
  realTime: setting.toggle("--real-time", "run a simulated board in real time"),
  traces: setting.path(
    "--traces <folder>",
    "where a failure's trace is kept (default: the temporary folder)",
  ),
  ...SSH,
  router,
  state,
  python,
  pythonPath,
  libraries,
} satisfies Settings;

export const TEST_SETTINGS = {
  ...HANDED_ON,
  junit: setting.path("--junit <file>", "also write the results as JUnit XML"),
  testTimeout: setting.duration(
    "--test-timeout <time>",
    "end a run that has reported nothing for this long (default: 15m)",
  ),
} satisfies Settings;

export type TestSettings = WithCommon<typeof TEST_SETTINGS> & { readonly sshOption?: string[] };
