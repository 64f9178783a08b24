import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import t from "tap";
import { findTap } from "../../cli/test/files.ts";
import { appFiles } from "../support/apps.ts";
import { cli } from "../support/cli.ts";
import { folderWith } from "../support/files.ts";
import { brezzaTest } from "./results.ts";

const HEAD = 'import { onBoard } from "brezza/testing"; import t from "tap";';
const TRICKY = '</failure>&"\x1b[2J\nok 9 - forged # SKIP\nBail out!';
const RECORDING = `{"format":"brezza-recording","version":1,"board":"shed","appLabName":"unoq","properties":{},"seed":1,"epoch":0,"virtualTime":true,"devices":[]}
{"t":1,"event":"state","app":"dice","state":"starting"}`;

t.test("verdicts reach JSON and JUnit, with the last events and the trace", async (t) => {
  const cwd = folderWith(
    appFiles({
      dice: {
        main: `yield* log(${JSON.stringify(TRICKY)}); yield* sleep(100); throw new Error(${JSON.stringify(TRICKY)});`,
        files: {
          "test/a.test.ts": `${HEAD}
t.beforeEach(() => { globalThis.hooks = (globalThis.hooks ?? 0) + 1; });
t.test("late", onBoard(async (t, board) => { await board.start("..");
  await board.expectLog("never", { within: "50ms" }); }));
t.test("fault", onBoard(async (t, board) => { await board.start(".."); await board.wait(150); }));
t.test("foreseen", onBoard(async (t, board) => { await board.start(".."); await board.expectFault("forged"); }));
t.test("lacking", onBoard({ needs: ["relay"] }, async (t) => t.fail()));
t.test("hasty", onBoard(async (t, board) => { board.expectLog("never").catch(() => {}); }));
t.test("unplayed", onBoard({ replay: "r.jsonl" }, async (t, board) => board.start("..")));
t.test("unrecorded", onBoard({ replay: "r.jsonl" }, async (t, board) => board.expectLed("led1", "off")));
t.test("lost", onBoard({ replay: "none.jsonl" }, async () => {}));
let trials = 0;
t.test("second seed", onBoard(async (t) => t.not(++trials, 2)));`,
          "test/b.test.ts": `import { test } from "tap"; const before: number = globalThis.hooks;
test("own hooks", async (t) => t.equal(globalThis.hooks, before));`,
          "test/r.jsonl": RECORDING,
          "test/helper.ts": "throw new Error();",
        },
      },
    }),
  );
  const flags = ["--junit", "out.xml", "--traces", "traces", "--explore", "2", "--seed", "7"];
  const { status, results } = await brezzaTest(flags, { cwd });
  t.equal(status, 1);
  t.same(
    results.map(({ name, status }) => `${name} ${status}`),
    [
      "late failed",
      "fault failed",
      "foreseen passed",
      "lacking skipped",
      "hasty failed",
      "unplayed failed",
      "unrecorded failed",
      "lost failed",
      "second seed failed",
      "own hooks passed",
    ],
  );
  const [late, fault, , lacking, hasty, unplayed, unrecorded, lost, second] = results;
  t.match(late.problems, [
    {
      message: "not within 50ms: an app logs 'never'",
      at: "dice/test/a.test.ts:4",
      events: /dice is running\n.*dice logs info .*forged.*\n.*the test ends/s,
    },
  ]);
  t.match(
    fault.problems[0].message,
    /a fault that the test does not expect: dice is restarting.*forged/,
  );
  t.equal(lacking.reason, "board sim has no relay");
  t.match(hasty.problems[0].message, /without an await for: an app logs 'never'/);
  t.match(unplayed.problems, [{ message: "nothing of the recording was played" }]);
  t.match(unrecorded.problems, [{ message: "board shed has no device led1" }]);
  t.match(lost.problems, [{ message: "none.jsonl" }]);
  t.match(second.problems.at(-1), {
    seed: 8,
    reproduce: "brezza test dice/test/a.test.ts --seed 8",
  });
  t.equal(readdirSync(join(cwd, "traces")).length, 5, "only failures keep theirs");
  t.match(readFileSync(join(late.problems[0].trace, "events.txt"), "utf8"), /dice is stopped/);
  t.ok(JSON.parse(readFileSync(join(late.problems[0].trace, "trace.json"), "utf8")).length > 1);

  const xml = readFileSync(join(cwd, "out.xml"), "utf8");
  t.match(xml, '<testsuites tests="10" failures="7" skipped="1"');
  t.equal(xml.split("</failure>").length - 1, 7);
  t.match(xml, "&#60;/failure&#62;&#38;&#34;");
  t.notMatch(xml, "\x1b");
});

t.test("bad input is status 2, before any test runs", async (t) => {
  const cwd = folderWith(
    appFiles({ bare: "", broken: { main: "", files: { "test/a.test.ts": "\nlet let;" } } }),
  );
  const refusals = [
    [["bare"], /bare: has no tests/],
    [["broken"], /broken\/test\/a.test.ts:2:5/],
    [["broken", "--board", "ssh://"], /write ssh:\/\/user@host/],
    [["broken", "--board", "daemon", "--explore", "2"], /needs a simulated board/],
  ] as const;
  for (const [args, stderr] of refusals)
    t.match(await cli(["test", ...args], { cwd }), { status: 2, stdout: /^$/, stderr });
  t.throws(() => findTap([cwd]), /tap: is not installed; run npm install --save-dev tap/);
});
