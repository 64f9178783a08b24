import { readFileSync } from "node:fs";
import { join } from "node:path";
import { sleep, sql, sqlStore, tsStore, uptime } from "brezza";
import * as Effect from "effect/Effect";
import fc from "fast-check";
import type Libsql from "libsql";
import t from "tap";
import { type Body, toEffect } from "../../kernel/routine.ts";
import { PROVIDED_BRICKS } from "../../services/bricks/provided.ts";
import { startBricks } from "../../services/bricks/running.ts";
import { loadLibrary } from "../../services/bricks/stores/library.ts";
import { checkStatement } from "../../services/bricks/stores/sql-text.ts";
import { timeOf } from "../../services/bricks/stores/times.ts";
import { bootApps, REAL_TIME, runApps } from "../support/apps.ts";
import { folderWith } from "../support/files.ts";
import { onKernel, outcome } from "../support/kernel.ts";
import { allEnd } from "../support/processes.ts";
import { holds } from "../support/property.ts";

const BRICKS = ["arduino:dbstorage_sqlstore", "arduino:dbstorage_tsstore"];
const SERIES = "data/time-series.sqlite";
const BOOT = Date.UTC(2026, 0, 1);
const ENDLESS =
  "WITH RECURSIVE up(n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM up) SELECT count(*) FROM up";
const MINUTE = 60_000;

/** As version 1 wrote it, after 100 seconds of running. Never change this. */
const VERSION_1 = `
  CREATE TABLE series (id INTEGER PRIMARY KEY, measurement TEXT NOT NULL, measure TEXT NOT NULL, UNIQUE (measurement, measure));
  CREATE TABLE samples (series INTEGER NOT NULL, time INTEGER NOT NULL, value NOT NULL, mileage INTEGER NOT NULL, PRIMARY KEY (series, time)) WITHOUT ROWID;
  CREATE INDEX samples_by_mileage ON samples (mileage);
  CREATE TABLE odometer (millis INTEGER NOT NULL);
  INSERT INTO odometer VALUES (100000);
  INSERT INTO series VALUES (1, 'arduino', 'old');
  INSERT INTO samples VALUES (1, 1000, 21.5, 0), (1, 2000, 1, 99000), (1, 3000, 'on', 100000);
  PRAGMA user_version = 1`;

function open(folder: string, file: string): Libsql.Database {
  return new (loadLibrary())(join(folder, file));
}

function folderWithDatabase(file: string, statements: string) {
  const folder = folderWith({ [file]: "" });
  const database = open(folder, file);
  database.exec(`PRAGMA synchronous = OFF; ${statements}`);
  database.close();
  return folder;
}

function withStores(
  body: Body,
  { folder = folderWith(), retention = "forever", virtualTime = true } = {},
) {
  const variables = { TS_RETENTION: retention };
  const setups = BRICKS.map((id) => ({ id, folder, variables, model: "", startsWithApp: false }));
  return onKernel(
    ({ domain }) => Effect.andThen(startBricks(domain, setups, PROVIDED_BRICKS), toEffect(body)),
    { virtualTime },
  );
}

function appYaml(variables = {}) {
  const bricks = [BRICKS[0], { [BRICKS[1] as string]: { variables } }];
  return { "app.yaml": JSON.stringify({ name: "a", bricks, brezza: { restart: "never" } }) };
}

const values = (samples: { value: unknown }[]) => samples.map(({ value }) => value);

t.test("sqlStore keeps tables", async (t) => {
  await withStores(function* () {
    const row = { i: 2n ** 62n, f: 1.5, s: "é'; --", b: new Uint8Array([0, 1]), t: true, n: null };
    t.equal(yield* sqlStore.store("kinds", row), 1);
    t.strictSame(yield* sqlStore.read("kinds", { condition: row }), [{ ...row, t: 1 }]);
    t.same(yield* sqlStore.executeSql("SELECT ? AS a", [null]), [{ a: null }]);
    t.same(yield* sqlStore.read("missing"), []);
    t.same(yield* sqlStore.database("other").read("kinds"), []);

    const odd = JSON.parse('{"__proto__": 1, "a\\"; b": 2}');
    yield* sqlStore.store('order "by"', odd);
    t.equal(JSON.stringify(yield* sqlStore.read('order "by"')), JSON.stringify([odd]));

    const id = "INTEGER PRIMARY KEY AUTOINCREMENT";
    const name = "VARCHAR(20) NOT NULL UNIQUE";
    yield* sqlStore.createTable("users", { id, name, age: "INT" });
    const stored = yield* Effect.forEach(
      ["Ann", "Bo", "Ann", "Cy"],
      (name, age) => outcome(sqlStore.store("users", { name, age })),
      { concurrency: "unbounded" },
    );
    t.same(stored, [1, 2, "ECONSTRAINT", 3], "one failure does not spoil a shared commit");
    t.equal(yield* sqlStore.update("users", { age: 9 }, sql`name IN ${["Ann", "Cy"]}`), 2);
    const orderBy = ["age DESC", "name desc"];
    t.same(yield* sqlStore.read("users", { columns: ["id"], orderBy, limit: 2 }), [
      { id: 3 },
      { id: 1 },
    ]);
    t.equal(yield* sqlStore.delete("users", { name: "x' OR 1 --" }), 0);
    t.equal(yield* sqlStore.delete("users", sql`${sql`age > ${5}`} AND id = ${3} -- Cy`), 1);

    const rename = (to: string) => sql`UPDATE users SET name = ${to} WHERE id = 1 RETURNING name`;
    t.equal(yield* outcome(sqlStore.transaction([rename("Di"), rename("Bo")])), "ECONSTRAINT");
    t.same(yield* sqlStore.read("users", { limit: 1 }), [{ id: 1, name: "Ann", age: 9 }]);
    t.same(yield* sqlStore.transaction([rename("Di")]), [[{ name: "Di" }]]);

    yield* sqlStore.createOrReplaceTable("users", {
      id,
      name,
      town: "TEXT DEFAULT 'Ivrea'",
      n: "REAL",
    });
    t.same(yield* sqlStore.read("users", { limit: 1 }), [
      { id: 1, name: "Di", town: "Ivrea", n: null },
    ]);
    t.equal(yield* outcome(sqlStore.createOrReplaceTable("users", { id, more: "TEXT" })), "EINVAL");
    t.equal(yield* outcome(sqlStore.read("users", { columns: ["more"] })), "EINVAL");
    yield* sqlStore.createOrReplaceTable("users", { id: "TEXT" }, { forceDropTable: true });
    yield* sqlStore.store("users", { id: 7 });
    t.strictSame(yield* sqlStore.read("users"), [{ id: "7" }]);
    yield* sqlStore.dropTable("users");
    t.equal(yield* outcome(sqlStore.store("users", { id: 1 }, { createTable: false })), "ENOENT");

    for (const [call, message] of [
      [sqlStore.delete("kinds", "i = 1" as never), /condition must be an object such as/],
      [sqlStore.delete("kinds", {}), /a column or more/],
      [sqlStore.delete("kinds", { i: undefined } as never), /value of i must be/],
      [sqlStore.delete("kinds", { text: "1", values: [] } as never), /value of values must be/],
      [sqlStore.read("kinds", { where: {} } as never), /no option where/],
      [sqlStore.read("kinds", { orderBy: "random()" }), /no such column/],
      [sqlStore.read("kinds", { condition: sql`s = '${"x"}'` }), /outside quotes/],
      [sqlStore.store("kinds", { f: Number.NaN }), /is NaN/],
      [sqlStore.store("kinds", { i: 2n ** 63n }), /64 bits/],
      [sqlStore.store("kinds", { s: "a\0b" }), /without NUL/],
      [sqlStore.createTable("x", { a: "TEXT, b TEXT" }), /type of a/],
      [sqlStore.executeSql("SELECT 1; SELECT 2"), /one statement/],
      [sqlStore.executeSql("/* */ begin"), /use transaction/],
      [sqlStore.database("../up").read("a"), /without a folder/],
    ] as const)
      t.match(yield* Effect.flip<unknown, unknown, never>(call), { code: "EINVAL", message });
    yield* sqlStore.executeSql(
      "CREATE TRIGGER g AFTER INSERT ON kinds BEGIN SELECT 1; SELECT 2; END;",
    );
    t.equal(yield* uptime(), 0);
  });
});

t.test("sqlStore names what is wrong with a file or a result, and goes on", async (t) => {
  const folder = folderWith({ "data/bad.db": "no database ".repeat(50) });
  await withStores(
    function* () {
      const failure = (call: Effect.Effect<unknown, unknown>) => Effect.flip(call);
      t.match(yield* failure(sqlStore.database("bad").read("a")), {
        code: "ECORRUPT",
        message: /data\/bad\.db: file is not a database; restore a copy/,
      });
      yield* sqlStore.store("a", { b: 1 });
      yield* sqlStore.executeSql("PRAGMA max_page_count = 3");
      t.equal(yield* outcome(sqlStore.store("a", { b: new Uint8Array(50_000) })), "ENOSPC");
      t.equal(yield* outcome(sqlStore.store("a", { b: new Uint8Array(2 ** 23) })), "E2BIG");

      const large = sql`INSERT INTO a VALUES (2) RETURNING zeroblob(${2 ** 23})`;
      t.equal(yield* outcome(sqlStore.executeSql(large)), "E2BIG");
      t.same(yield* sqlStore.read("a"), [{ b: 1 }]);

      yield* sqlStore.executeSql("PRAGMA busy_timeout = 1");
      const other = open(folder, "data/arduino.db");
      other.exec("BEGIN IMMEDIATE");
      t.match(yield* failure(sqlStore.delete("a")), { code: "EBUSY", message: /another program/ });
      other.exec("ROLLBACK");
      t.match(yield* failure(sqlStore.executeSql("SELECT CAST(x'ff' AS TEXT)")), {
        code: "EIO",
        message: /not UTF-8/,
      });
    },
    { folder },
  );
});

t.test("a query that is given up ends, and the next one runs", async (t) => {
  await withStores(
    function* () {
      yield* sqlStore.executeSql("SELECT 1");
      yield* Effect.timeoutOption(sqlStore.executeSql(ENDLESS), 20);
      t.same(yield* sqlStore.executeSql("SELECT 1 AS a"), [{ a: 1 }]);
    },
    { virtualTime: false },
  );
});

t.test("tsStore gives samples and windows", async (t) => {
  await withStores(function* () {
    yield* sleep(7 * MINUTE);
    for (const value of [1, 2, 6]) {
      yield* tsStore.writeSample("t", value);
      yield* sleep(2 * MINUTE);
    }
    yield* sleep(9 * MINUTE);
    yield* tsStore.writeSample("t", 0);
    yield* tsStore.writeSample("t", 10);
    yield* tsStore.writeSample("t", 99, { measurementName: "other" });
    const last = { measure: "t", time: BOOT + 22 * MINUTE, value: 10 };
    t.same(yield* tsStore.readLastSample("t"), last);
    t.equal(yield* tsStore.readLastSample("none"), undefined);
    t.same(values(yield* tsStore.readSamples("t", { from: "-13m", to: "-11m" })), [2]);
    t.same(values(yield* tsStore.readSamples("t", { order: "desc", limit: 2 })), [10, 6]);

    const range = { from: "2026-01-01T01:06:00+01:00", to: "2026-01-01T00:23:00Z", window: "5m" };
    const means = yield* tsStore.readSamples("t", { ...range, aggregate: "mean" });
    t.same(
      means.map(({ time, value }) => [(time - BOOT) / MINUTE, value]),
      [
        [10, 1.5],
        [15, 6],
        [23, 10],
      ],
    );
    for (const [aggregate, value] of [
      ["max", 10],
      ["min", 1],
      ["sum", 19],
      ["count", 4],
    ] as const)
      t.strictSame(values(yield* tsStore.readSamples("t", { window: "1w", aggregate })), [value]);

    const kinds = [true, false, 1, "1", "a\0é", ""];
    for (const [at, value] of kinds.entries())
      yield* tsStore.writeSample("k", value, { time: at - 2 });
    t.strictSame(values(yield* tsStore.readSamples("k", { from: -5 })), kinds);
    const sums = yield* tsStore.readSamples("k", { from: -5, window: "2ms", aggregate: "sum" });
    t.match(sums, { length: 2, 0: { time: 0, value: 1 }, 1: { time: 2, value: 1 } });

    for (const query of [
      { from: "2026-02-30T00:00:00Z" },
      { from: "2026-01-01T00:00:00" },
      { window: "5m" },
      { aggregate: "mean" },
      { window: "0s", aggregate: "mean" },
      { window: "1h", aggregate: "constructor" },
      { order: "asc, 1" },
      { limit: 100_001 },
    ])
      t.equal(yield* outcome(tsStore.readSamples("t", query as never)), "EINVAL");
    t.equal(yield* outcome(tsStore.writeSample("t", Number.NaN)), "EINVAL");
  });
});

t.test("samples expire by their dates, and no date wipes a version 1 file", async (t) => {
  const folder = folderWithDatabase(SERIES, VERSION_1);
  const all = (measure: string) => Effect.map(tsStore.readSamples(measure, { from: 0 }), values);
  const kept = () =>
    open(folder, SERIES).prepare("SELECT time FROM samples WHERE series = 1").raw().all().flat();
  await withStores(
    function* () {
      t.strictSame(yield* all("old"), [21.5, true, "on"]);
      yield* sleep(100 * 7 * 24 * 60 * MINUTE);
      t.same(yield* all("old"), []);
    },
    { folder, retention: "3000w" },
  );
  await withStores(
    function* () {
      yield* tsStore.writeSample("new", 1, { time: "-91s" });
      yield* tsStore.writeSample("new", 2, { time: "-90s" });
      t.same(yield* all("new"), [2]);
      yield* sleep(1);
      t.equal(yield* tsStore.readLastSample("new"), undefined);
      t.same(kept(), [1000, 2000, 3000], "virtual time deletes nothing");
    },
    { folder, retention: "90s" },
  );
  await withStores(() => tsStore.writeSample("new", 3), {
    folder,
    retention: "90s",
    virtualTime: false,
  });
  t.same(kept(), [2000, 3000], "a date decades later deletes only what running time has expired");
});

t.test("a newer file is refused untouched, and so is a wrong retention", async (t) => {
  const folder = folderWithDatabase(SERIES, "CREATE TABLE a (b); PRAGMA user_version = 2");
  const before = readFileSync(join(folder, SERIES));
  await t.rejects(
    withStores(() => tsStore.writeSample("t", 1), { folder }),
    /time-series.sqlite: it has version 2, .* update brezza/,
  );
  t.same(readFileSync(join(folder, SERIES)), before);
  const events = await runApps({ a: { main: "", files: appYaml({ TS_RETENTION: "7" }) } });
  t.match(events.reason("a"), /TS_RETENTION must be a span such as 7d/);
});

t.test("times and SQL are read as they were written", async (t) => {
  const date = fc.date({ min: new Date(0), max: new Date("9999-12-31"), noInvalidDate: true });
  t.ok(await holds(fc.property(date, (at) => timeOf("at", at.toISOString(), 0) === at.getTime())));
  const text = fc.string({ unit: fc.constantFrom(..."'\"`[];?:-/*\n a") });
  const isOne = (inside: string) => {
    const statement = { text: `SELECT '${inside.replaceAll("'", "''")}', ? -- ;?`, values: [1] };
    return checkStatement(statement) === statement.text;
  };
  t.ok(await holds(fc.property(text, isOne)));
});

t.test("SIGKILL loses no acknowledged write, and ends a runaway query", async (t) => {
  const main = `
    for (let n = 1; ; n++) {
      yield* tsStore.writeSample("n", n, { time: n });
      if (n <= 3) yield* sqlStore.store("rows", { n });
      if (n === 3) yield* Effect.forkChild(sqlStore.executeSql("${ENDLESS}"));
      yield* log(String(n));
    }`;
  const before = 'import * as Effect from "effect/Effect";';
  const { runtime, events, folder } = await bootApps(
    { a: { main, before, files: appYaml() } },
    REAL_TIME,
  );
  t.teardown(() => runtime.shutdown());
  await events.until(() => events.logs("a").length >= 10 || events.reason("a"));
  const pid = events.pid("a") as number;
  const helper = Number(readFileSync(`/proc/${pid}/task/${pid}/children`, "utf8"));
  process.kill(pid, "SIGKILL");
  await events.until(() => events.reason("a"));
  t.ok(await allEnd([helper]));

  const count = (file: string, table: string) =>
    open(join(folder, "a"), file).prepare(`SELECT count(*) FROM ${table}`).raw().all().flat()[0];
  t.ok(Number(count(SERIES, "samples")) >= Math.max(10, ...events.logs("a").map(Number)));
  t.equal(count("data/arduino.db", "rows"), 3);
});
