import { writeFileSync } from "node:fs";
import type { Test } from "tap";
import { LinuxAnalog } from "../../drivers/linux/analog.ts";
import { LinuxLed } from "../../drivers/linux/led.ts";
import { failure, LEDS, run, textOf, wire } from "./guest.ts";

export async function analogCases(t: Test) {
  const scaled = new LinuxAnalog("ads1015", { A0: 0, A2: 2 }, 99);
  t.same(await run(scaled.read(["A2", "A0"])), [1_300_000, 1_500_000], "the driver's scale wins");
  t.same(await run(new LinuxAnalog("mcp3008", { A0: 0 }, 3.25).read(["A0"])), [512 * 3250]);
  t.match(await failure(new LinuxAnalog("mcp3008", { A0: 0 }).check()), /has no scale; give its/);
  t.match(
    await failure(new LinuxAnalog("ads1015", { A9: 9 }).check()),
    /in_voltage9_raw does not exist/,
  );
}

export async function ledCases(t: Test) {
  const [red, green, blue] = LEDS;
  const led = new LinuxLed([[green, red, "/sys/class/leds/absent"], LEDS, [blue, green, red]]);
  writeFileSync(`${red}/trigger`, "busy");
  await run(led.check());
  t.match(textOf(`${red}/trigger`), "[busy]", "a check changes nothing");

  await run(led.write([true, false, true]));
  t.match(textOf(`${red}/trigger`), "[none]");
  t.match(wire("led"), /red=255 green=0 blue=7$/);
  t.same(await run(led.read()), [true, false, true]);
  await run(led.write([false, true, false]));
  t.equal(wire("led"), "red=0 green=1 blue=0");
}
