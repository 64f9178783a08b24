import { existsSync, readdirSync, renameSync, symlinkSync, writeFileSync } from "node:fs";
import * as Effect from "effect/Effect";
import type { Test } from "tap";
import { LinuxGpio } from "../../drivers/linux/gpio.ts";
import type { Edge, GpioPort } from "../../drivers/ports.ts";
import { CHIP, failure, openFiles, run, scenario, textOf, until } from "./guest.ts";

const LINES = { out: 6, in: 7, reset: 8, beyond: 16 };
const RESERVED = { [CHIP]: [LINES.reset], "/dev/gpiochip9": [LINES.in] };

const open = (port: GpioPort, line: string, settings = {}, onEdge = (_: Edge) => {}) =>
  port.open(
    line,
    { direction: "input", pull: "none", edges: "none", level: false, ...settings },
    onEdge,
  );

/** Opens the wired pair, with the output high, and takes it low and high again. */
function checkPair(t: Test, port: GpioPort, whileOpen = () => {}) {
  return scenario(function* () {
    const edges: Edge[] = [];
    const output = yield* open(port, "out", { direction: "output", level: true });
    const input = yield* open(port, "in", { edges: "both" }, (edge) => edges.push(edge));
    const levels = [yield* input.read()];
    for (const level of [false, true]) {
      yield* output.write(level);
      yield* Effect.promise(() => until(() => edges.at(-1)?.level === level));
      levels.push(yield* input.read());
    }
    t.same(levels, [true, false, true]);
    t.same(
      edges,
      [false, true].map((level) => ({ level, missed: 0 })),
    );
    t.equal((yield* Effect.flip(output.pwm(0.5))).code, "NOT_SUPPORTED");
    t.equal((yield* Effect.flip(open(port, "in"))).code, "BUSY");
    whileOpen();
  });
}

export async function gpioCases(t: Test) {
  const port = new LinuxGpio("wiring", LINES, RESERVED);
  const sysfs = `/sys/class/gpio/${readdirSync("/sys/class/gpio").find((name) => name.startsWith("gpiochip"))}`;
  const sysfsNumber = (offset: number) => Number(textOf(`${sysfs}/base`)) + offset;

  await t.test("the character device, whose lines close with their scope", async (t) => {
    await checkPair(t, port);
    const closed = await run(open(port, "in"));
    t.match(await failure(closed.read()), /^INVALID_STATE/);
    await run(port.check());
    t.notMatch(openFiles().join(), /gpio/);
    t.match(await failure(open(port, "beyond")), /^INVALID_PARAM: .* 16 lines/);
  });

  await t.test("a reserved line is refused however its chip is named", async (t) => {
    symlinkSync(CHIP, "/run/chip");
    for (const chip of [CHIP, "wiring", "/run/chip"])
      t.match(await failure(open(new LinuxGpio(chip, LINES, RESERVED), "reset")), /^FORBIDDEN/);
    t.match(
      await failure(open(new LinuxGpio(CHIP, LINES, { "/run/chip": [8] }), "reset")),
      /^FORBIDDEN/,
    );
    t.equal(await failure(open(new LinuxGpio(CHIP, LINES, {}), "reset")), "ok");
  });

  await t.test("edges that overflow the kernel's queue are counted", (t) =>
    scenario(function* () {
      const edges: Edge[] = [];
      const number = sysfsNumber(LINES.out);
      writeFileSync("/sys/class/gpio/export", `${number}`);
      yield* open(port, "in", { edges: "both" }, (edge) => edges.push(edge));
      for (let edge = 0; edge < 260; edge++)
        writeFileSync(`/sys/class/gpio/gpio${number}/direction`, edge % 2 ? "low" : "high");
      writeFileSync("/sys/class/gpio/unexport", `${number}`);
      yield* Effect.promise(() => until(() => edges.length >= 256));
      t.same(
        edges.map(({ missed }) => missed),
        [4, ...new Array(255).fill(0)],
      );
    }),
  );

  await t.test("sysfs serves a chip that has no character device", async (t) => {
    await run(port.check());
    renameSync(CHIP, "/dev/hidden");
    t.teardown(() => renameSync("/dev/hidden", CHIP));
    const isExported = () => existsSync(`/sys/class/gpio/gpio${sysfsNumber(LINES.in)}`);
    for (const chip of ["wiring", CHIP]) {
      const port = new LinuxGpio(chip, LINES, RESERVED);
      await checkPair(t, port, () => t.ok(isExported()));
      t.match(await failure(open(port, "in", { pull: "up" })), /^NOT_SUPPORTED/);
      t.match(await failure(open(port, "reset")), /^FORBIDDEN/);
      t.notOk(isExported());
    }
  });
}
