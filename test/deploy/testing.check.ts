import { join } from "node:path";
import { startDaemon } from "brezza/runtime";
import t from "tap";
import { appFiles, Events } from "../support/apps.ts";
import { startCli } from "../support/cli.ts";
import { folderWith, ROOT } from "../support/files.ts";
import { brezzaTest } from "../testing/results.ts";
import { startBoard } from "./board.ts";

const board = await startBoard();
const events = new Events();
const daemon = await startDaemon({
  board: "sim",
  state: join(board.home, ".local/state/brezza"),
  apps: folderWith(
    appFiles({ own: { settings: { isolation: "thread" }, main: "yield* sleep(FOREVER);" } }),
  ),
  startAll: true,
  onEvent: (event) => events.add(event),
});
t.teardown(() => daemon.shutdown().finally(board.stop));

const remote = ["--board", "ssh://board", "--ssh-config", board.sshConfig];
const thermostat = join(ROOT, "apps/thermostat");
const ownRuns = () => events.states("own").filter((state) => state === "running").length;

t.test("the thermostat's own test file passes over ssh, on one connection", async (t) => {
  const { status, stderr, results } = await brezzaTest([thermostat, ...remote]);
  t.equal(status, 0, stderr);
  t.same(
    results.map(({ status }) => status),
    ["passed", "passed", "passed"],
  );
  t.equal(board.cable.connections, 1);
  await events.until(() => ownRuns() === 2);
});

t.test("a second run is told who has the board, and a cut gives it back", async (t) => {
  const cwd = folderWith({
    "slow.test.ts": `import { onBoard } from "brezza/testing"; import t from "tap";
      t.test("slow", onBoard(async (t, board) => {
        await board.start(${JSON.stringify(thermostat)});
        await board.expectLog("heater");
        await board.wait("1m");
      }));`,
  });
  const first = startCli(["test", ...remote, "--traces", "."], { cwd });
  await first.printed(/ok 1/);
  const second = await brezzaTest([thermostat, ...remote]);
  t.equal(second.status, 1);
  t.match(second.results, [
    { status: "failed", problems: [{ message: /being tested by .*\(pid \d+\)/ }] },
  ]);

  board.cable.cut();
  t.match(await first.done, { status: 1, stdout: /not ok 2 - ssh:\/\/board: / });
  await events.until(() => ownRuns() === 3);
  t.equal(events.states("thermostat").at(-1), "stopped");
});
