import { join } from "node:path";
import t from "tap";
import { canBubblewrap } from "../../services/python/bubblewrap.ts";
import { bootApps, REAL_TIME, runApps, withSettings } from "../support/apps.ts";
import { folderWith, ROOT } from "../support/files.ts";

const python = (source: string, more = {}) => ({
  ...more,
  files: { "python/main.py": source, ...more.files },
});
const options = { ...REAL_TIME, pythonPath: join(ROOT, "test/support"), bubblewrap: false };
const run = (apps, more = {}) =>
  runApps(withSettings(apps, { restart: "never" }), "60 seconds", { ...options, ...more });

process.env.PYTHONDONTWRITEBYTECODE = "1";
process.env.PYTHONPATH = folderWith({ "inherited.py": "word = 'kept'" });

t.test(
  "a Python app gets App Lab's surroundings, and calls and provides over its own socket",
  async (t) => {
    const source = `import os, sys, inherited, local_brick
from bridge_client import Bridge
print(os.environ["BOARD_NAME"], os.environ["KEY"], os.getcwd() == os.environ["APP_HOME"], inherited.word, local_brick.word)
print("2026-01-01 10:00:00.000 WARNING - [MainThread] App:  careful", file=sys.stderr)
bridge = Bridge()
print(bridge.call("sketch", 1))
bridge.call("$/register", "python")
bridge.serve_one(str.upper)`;
    const events = await run({
      both: python(source, {
        setup: `yield* bridge.provide("sketch", (n) => n + 1);`,
        files: {
          "app.yaml":
            "bricks:\n  - b: { variables: { KEY: a b; $HOME } }\nbrezza: { isolation: thread }",
          "bricks/local_brick/brick_config.yaml": "id: b\nvariables: [{ name: KEY }]",
          "bricks/local_brick/__init__.py": "word = 'local'",
        },
        main: `for (;;) { try { return yield* log(yield* bridge.call("python", "ts")); } catch { yield* sleep(20); } }`,
      }),
    });
    t.same(
      events
        .lines()
        .map(({ level, message }) => `${level} ${message}`)
        .sort(),
      ["info 2", "info TS", "info unoq a b; $HOME True kept local", "warn App:  careful"],
    );
    t.same(events.states("both"), ["starting", "running", "stopped"]);
  },
);

t.test("its faults have their causes", async (t) => {
  const connects = `from bridge_client import Bridge\nimport time\nBridge().call("secret")\ntime.sleep(60)`;
  const events = await run({
    raises: python("import json\n\njson.loads('{')"),
    syntax: python("\nif:"),
    status: python("raise SystemExit(3)"),
    handled: python(
      "import traceback\ntry: 1 / 0\nexcept: traceback.print_exc()\nraise SystemExit('no config')",
    ),
    nested: python(
      "import subprocess, sys, threading\nthreading.Thread(target=lambda: subprocess.run([sys.executable, '-c', 'import time; held = b\"x\" * (80 << 20); time.sleep(60)'])).start()",
      { settings: { memory: "32MB" } },
    ),
    forks: python(
      "import os, time\nheld = b'x' * (20 << 20)\nos.fork()\nos.fork()\ntime.sleep(0.6)",
      { settings: { memory: "64MB" } },
    ),
    library: python("from arduino.app_utils import App", { settings: { restart: "always" } }),
    hog: python("import time\nheld = b'x' * (80 << 20)\ntime.sleep(60)", {
      settings: { memory: "32MB" },
    }),
    ungranted: python(connects, { settings: { bridge: { call: [] } } }),
    unlisted: python(connects, { settings: { uses: [] } }),
  });
  t.match(events.reason("raises"), /^python\/main.py:3: json.decoder.JSONDecodeError/);
  t.match(events.reason("syntax"), /^python\/main.py:2: SyntaxError/);
  t.match(events.reason("status"), /exit code 3/);
  t.match(events.changes("library").at(-1), {
    state: "failed",
    reason: /app-bricks-py and pass its src folder with --python-path/,
  });
  t.match(
    events.reason("hog"),
    /^out of memory: it holds \d+ MB, which is over its limit of 32 MB/,
  );
  t.match(events.reason("handled"), /^no config \(after python\/main.py:2: ZeroDivisionError/);
  t.match(events.reason("nested"), /^out of memory/, "a child of one of its threads counts");
  t.equal(events.states("forks").at(-1), "stopped", "pages that its processes share count once");
  t.match(events.reason("ungranted"), /may not call "secret"/);
  t.match(events.reason("unlisted"), /may not use the Bridge.*"uses: \[bridge\]"/);
});

t.test("it is refused without an interpreter, and in virtual time", async (t) => {
  t.match(
    (await run({ a: python("") }, { python: "/no/python" })).reason("a"),
    /install python3, or name another with --python/,
  );
  t.match(
    (await run({ a: python("") }, { virtualTime: true })).reason("a"),
    /run it without --virtual-time/,
  );
});

t.test(
  "under bubblewrap its folder is /app, and SIGTERM reaches it",
  { skip: !(await canBubblewrap(folderWith())) && "bubblewrap does not work here" },
  async (t) => {
    const source = `import os, signal, sys, time
signal.signal(signal.SIGTERM, lambda *_: sys.exit(print("bye")))
print(os.getcwd(), __file__, open("/app/note").read(), os.getpid())
time.sleep(60)`;
    const { runtime, events } = await bootApps(
      { a: python(source, { files: { note: "seen" } }) },
      { ...options, bubblewrap: true },
    );
    await events.until(() => events.logs().length > 0 && events.pid("a"));
    await runtime.shutdown();
    t.same(events.logs(), [`/app /app/python/main.py seen ${events.pid("a")}`, "bye"]);
    t.equal(events.reason("a"), undefined);
  },
);
