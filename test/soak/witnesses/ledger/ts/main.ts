import { app, bridge, FOREVER, properties, sleep, sqlStore, tsStore } from "brezza";

/** Each number has a millisecond of its own, so that no sample replaces another. */
const timeOf = (since: number, number: number) => since + number;

export default app(function* () {
  yield* sqlStore.createTable("entries", { number: "INTEGER PRIMARY KEY" });

  yield* bridge.provide("append", function* (since: number, number: number) {
    yield* sqlStore.store("entries", { number });
    yield* tsStore.writeSample("entries", number, { time: timeOf(since, number) });
    yield* properties.set("last", number);
  });

  yield* bridge.provide("entries", function* (since: number, from: number, to: number) {
    const rows = yield* sqlStore.executeSql(
      "SELECT number FROM entries WHERE number >= ? AND number < ?",
      [from, to],
    );
    const range = { from: timeOf(since, from), to: timeOf(since, to), limit: to - from };
    return {
      table: rows.map(({ number }) => number),
      series: (yield* tsStore.readSamples("entries", range)).map(({ value }) => value),
    };
  });

  yield* bridge.provide("last", () => properties.get("last", -1));
  yield* bridge.provide("twice", (number: number) => 2 * number);
  yield* sleep(FOREVER);
});
