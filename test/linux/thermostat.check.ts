import { cpSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import t from "tap";
import { eventsOf, startCli } from "../support/cli.ts";
import { folderWith, ROOT } from "../support/files.ts";
import { I2C, LEDS, wire } from "./guest.ts";

const BOARD = {
  version: 1,
  name: "guest",
  i2c: { qwiic: { backend: "linux", device: I2C } },
  leds: { led1: { backend: "linux", sets: [LEDS] } },
};

t.test("the thermostat runs on /dev nodes, and leaves its heater off", async (t) => {
  wire("bus");
  wire("led");
  // The checkout is read-only here.
  const cwd = folderWith({ "board.yaml": JSON.stringify(BOARD) });
  cpSync(join(ROOT, "apps/thermostat"), join(cwd, "thermostat"), { recursive: true });
  const run = startCli(
    ["run", "thermostat", "--board", "board.yaml", "--format", "json", "--record", "run.jsonl"],
    {
      cwd,
      env: { XDG_CACHE_HOME: folderWith() },
    },
  );
  await run.printed(/heater.*heater/s);
  run.child.kill("SIGINT");
  const { status, stdout, stderr } = await run.done;

  t.equal(status, 0, stderr);
  t.same([...new Set(eventsOf(stdout).logs("thermostat"))], ["19.0 °C, 45 %, heater on"]);
  t.match(`${wire("bus")} `, /^(S 44 W0 P S 44 R4 P ){2,}(S 44 W0 P )?$/);
  t.match(wire("led"), /(red=255 green=0 blue=0 ){2,}red=0 green=0 blue=0$/);

  // For host/replay.check.ts, through the folder that the guest shares with the host.
  cpSync(join(cwd, "run.jsonl"), "/mnt/thermostat.jsonl");
  writeFileSync("/mnt/thermostat.out", stdout);
});
