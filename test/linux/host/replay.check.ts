/** Runs on the host, on what thermostat.check.ts has recorded in the guest. */
import { cpSync, readFileSync } from "node:fs";
import { join } from "node:path";
import t from "tap";
import { cli, eventsOf } from "../../support/cli.ts";
import { folderWith, ROOT, writeFiles } from "../../support/files.ts";

const RECORDING = join(process.env.FROM_GUEST, "thermostat.jsonl");
const SOURCE = readFileSync(join(ROOT, "apps/thermostat/ts/main.ts"), "utf8");

async function replay(source: string) {
  const cwd = folderWith();
  cpSync(join(ROOT, "apps/thermostat"), join(cwd, "thermostat"), { recursive: true });
  writeFiles(cwd, { "thermostat/ts/main.ts": source });
  const { status, stdout } = await cli(
    ["run", "thermostat", "--replay", RECORDING, "--format", "json"],
    { cwd },
  );
  return { status, events: eventsOf(stdout) };
}

t.test("a recording from real /dev nodes replays with the same log", async (t) => {
  const recorded = eventsOf(readFileSync(join(process.env.FROM_GUEST, "thermostat.out"), "utf8"));
  const { status, events } = await replay(SOURCE);
  const [before, now] = [recorded.logs("thermostat"), events.logs("thermostat")];
  t.comment(`${before.length} lines recorded, ${now.length} replayed; ${events.logs("brezza")}`);
  t.equal(status, 0);
  t.match(events.logs("brezza"), [/no difference in \d+ transfers .* the end of the recording/]);
  // The request to stop may have overtaken a line, or a line the request.
  const shared = Math.max(2, before.length - 1, now.length - 1);
  t.same(now.slice(0, shared), before.slice(0, shared));
});

t.test("a changed app is reported at the right transfer", async (t) => {
  const lines = readFileSync(RECORDING, "utf8").split("\n");
  const [, second] = lines.flatMap((text, index) =>
    text.includes('"device":"led1"') ? index + 1 : [],
  );
  const changed = SOURCE.replace('heating ? "red"', 'heating ? (turns++ ? "blue" : "red")');
  const { status, events } = await replay(`let turns = 0;\n${changed}`);
  t.comment(events.logs("brezza").join("\n"));
  t.equal(status, 1);
  t.match(events.logs("brezza"), [
    `thermostat.jsonl:${second}: transfer 2 of thermostat on led1 differs`,
  ]);
  t.match(events.logs("brezza"), [
    /expected: write\(\[true,false,false]\)\n +actual: +write\(\[false,false,true]\)/,
  ]);
});
