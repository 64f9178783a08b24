import { readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import t from "tap";
import { bootApps, IMPORTS, runApps } from "../support/apps.ts";
import { writeFiles } from "../support/files.ts";

const source = (text: string | Uint8Array) => ({
  settings: { restart: "never" },
  files: { "ts/main.ts": text },
});

t.test("errors point at the app's own lines", async (t) => {
  const events = await runApps({
    syntax: "yield* log(;",
    name: source(`import { slep } from "brezza";\nexport default slep(1);`),
    package: source(`\nimport x from "not-installed";\nexport default x;`),
    nothing: source("export const main = 1;"),
    wrong: source("export default 5;"),
    async: source(`${IMPORTS}\nexport default app(async () => {});`),
    helper: {
      settings: { restart: "never" },
      before: `import { check } from "./lib/check";`,
      main: "check();",
      files: { "ts/lib/check.ts": `export function check(): void {\n\n  JSON.parse("{");\n}` },
    },
  });
  t.match(events.reason("syntax"), /^ts\/main.ts:3:12: Unexpected ";"/);
  t.match(
    events.reason("name"),
    /^ts\/main.ts:1:10: No matching export in "brezza".*Did you mean.*"sleep"/,
  );
  t.match(
    events.reason("package"),
    /^ts\/main.ts:2:15: Could not resolve "not-installed". Install it/,
  );
  t.match(events.reason("nothing"), /^ts\/main.ts: has no default export/);
  t.match(events.reason("wrong"), /the default export must be app/);
  t.match(
    events.reason("async"),
    /^ts\/main.ts:2:\d+: TypeError: the argument of app\(\) is async/,
  );
  t.match(events.reason("helper"), /^ts\/lib\/check.ts:3:\d+: SyntaxError/);
  t.same(events.states("syntax"), ["failed"], "what does not compile is not restarted");
});

t.test(
  "an app's own packages work, and those built on brezza or Effect get the runtime's",
  async (t) => {
    const files = {
      "node_modules/common/package.json": `{"name":"common"}`,
      "node_modules/common/index.js": `exports.read = () => require("fs").readFileSync(__dirname + "/data", "utf8");`,
      "node_modules/common/data": "from a file",
      "node_modules/modern/package.json": `{"name":"modern","type":"module","exports":{"import":"./index.js"}}`,
      "node_modules/modern/index.js": `export default await Promise.resolve("awaited");`,
      "node_modules/driver/package.json": `{"name":"driver","peerDependencies":{"brezza":"*"}}`,
      "node_modules/driver/index.js": `exports.now = require("effect/Effect").map(require("brezza").uptime(), (t) => t + 1);`,
    };
    const events = await runApps({
      a: {
        files,
        before: `import { read } from "common"; import modern from "modern"; import { now } from "driver";`,
        main: `yield* log(read(), modern, yield* now, import.meta.url.endsWith("/a/ts/main.ts"));`,
      },
    });
    t.same(events.logs(), ["from a file awaited 1 true"]);
  },
);

t.test("the default export may be any Effect, with scopes, forks, races and streams", async (t) => {
  const events = await runApps({
    a: source(`import { Effect, Stream } from "effect"; import { log, uptime } from "brezza";
      export default Effect.gen(function* () {
        yield* Effect.addFinalizer(() => log("finalizer"));
        yield* Effect.forkChild(Effect.ensuring(Effect.never, log("child")));
        yield* log(yield* Effect.race(Effect.as(Effect.sleep(20), "slow"), Effect.as(Effect.sleep(10), "fast")));
        yield* Stream.tick(100).pipe(Stream.take(3), Stream.runDrain);
        yield* log(yield* uptime());
      });`),
  });
  t.same(events.logs(), ["fast", "210", "finalizer", "child"]);
});

t.test("try and catch work on promises and on the app's own copy of Effect", async (t) => {
  const events = await runApps({
    a: {
      before: `import { Effect } from "effect"; import { readFile } from "node:fs/promises";`,
      main: `for (const step of [() => Effect.timeout(sleep(9), 1), () => wait(readFile("/no/such"))]) {
        try { yield* step(); } catch (error) { yield* log(error.code ?? error._tag); }
      }`,
    },
  });
  t.same(events.logs(), ["TimeoutError", "ENOENT"]);
});

t.test("a source saved as UTF-16 with CRLF runs like a clean one", async (t) => {
  const text = `\uFEFF${IMPORTS}\r\nexport default log("é");\r\n`;
  t.same((await runApps({ a: source(Buffer.from(text, "utf16le")) })).logs(), ["é"]);
});

t.test(
  "the bundle is cached until a file that went into it changes, or the cache is damaged",
  async (t) => {
    const files = { "ts/word.ts": `export default "one";` };
    const { runtime, events, folder } = await bootApps({
      a: { files, before: `import word from "./word.ts";`, main: "yield* log(word);" },
    });
    const cache = join(folder, "a/.cache/brezza/ts-main.ts.json");
    const again = async (changes) => {
      await runtime.run();
      writeFiles(join(folder, "a"), changes);
      await runtime.start(folder);
    };
    await again({});
    const built = statSync(cache).ino;
    await again({});
    t.equal(statSync(cache).ino, built);
    t.equal(JSON.parse(readFileSync(cache, "utf8")).version, 1);
    await again({ "ts/word.ts": `export default "two";` });
    await again({ ".cache/brezza/ts-main.ts.json": "{" });
    await runtime.run();
    await runtime.shutdown();
    t.same(events.logs(), ["one", "one", "one", "two", "two"]);
  },
);

t.test("a runtime that has built its apps does not cut off the build of another", async (t) => {
  const before = `import * as Schema from "effect/Schema";`;
  const [slow, quick] = await Promise.all([
    runApps({ slow: { before, main: "yield* log(typeof Schema.Struct);" } }),
    runApps({ quick: "yield* log(1);" }),
  ]);
  t.same([slow.logs("slow"), quick.logs("quick")], [["function"], ["1"]]);
});

t.test("a forgotten yield*, an await and a bare promise are told what to write", async (t) => {
  const before = "function* pulse() { yield* sleep(1); }";
  const dropped = {
    plain: 'log("x");',
    member: 'if (Date.now()) led.set("led1", "red");',
    otherwise: 'if (Date.now()) yield* sleep(1); else log("x");',
    helper: "pulse();",
    long: "thread.create(function* () {\nyield* sleep(1);\n});",
    callback: "[1].forEach((n) => {\nlog(n);\n});",
  };
  const sound = `const page = \`<script>\n  log("in a page");\n  if (\${1}) log("\${2}");\n</script>\`;
    const timer = { sleep(ms) { return ms; }, log() {} };
    [(x) => x].forEach((log) => { log(page); });
    timer.sleep(1);
    pulse().next();
    pulse()?.next();
    pulse.reset = () => {};
    pulse.reset();
    if (page) String("(at most) sleep(5)");
    const pause = globalThis.pause ?? // the default
      sleep(1);
    const notes = () => [
      log(\`f(x);\n\`),
    ];
    if (pause === notes) yield* pause;
    const steps = [\npulse(),\npulse()\n];
    yield* log(steps.length);`;
  const mains = {
    ...dropped,
    sound,
    awaits: "await sleep(1);",
    promise: "yield* Promise.resolve();",
  };
  const events = await runApps(
    Object.fromEntries(
      Object.entries(mains).map(([name, main]) => [
        name,
        { before, main, settings: { restart: "never" } },
      ]),
    ),
  );
  for (const name of Object.keys(dropped))
    t.match(events.reason(name), /^ts\/main.ts:\d+:\d+: this call does nothing.*yield\*/, name);
  t.match(events.reason("callback"), /:1: this call/, "at the call's own column");
  t.same(events.logs("sound"), ["2"]);
  for (const name of ["awaits", "promise"]) t.match(events.reason(name), "yield* wait(promise)");
});
