import { runApps } from "../support/apps.ts";
import { figure, report } from "./report.ts";

/** Runs `body` in a real app, and gives brezza's reading and the process's own CPU time, in percent. */
async function measure(body: string) {
  const main = `yield* sleep(1000);
    yield* cpuLoad.init();
    const [start, before] = [performance.now(), process.cpuUsage()];
    ${body}
    const { user, system } = process.cpuUsage(before);
    yield* log(JSON.stringify([(yield* cpuLoad.get()) / 1000, (user + system) / 10 / (performance.now() - start)]));`;
  const settings = { uses: ["cpu-load"], isolation: "thread" };
  const events = await runApps({ app: { settings, main } }, undefined, { virtualTime: false });
  return JSON.parse(events.logs("app")[0]);
}

for (const duty of [25, 75]) {
  const [load, own] = await measure(`
    for (let cycle = 0, from = yield* uptime(); cycle < 75; cycle++) {
      for (const end = performance.now() + ${duty * 0.4}; performance.now() < end; );
      yield* sleep({ at: (from += 40) });
    }`);
  report(
    `CPU load at a ${duty} % duty cycle, error`,
    Math.abs(load - duty),
    "points",
    `read ${figure(load, "%")}; the process used ${figure(own, "%")}`,
    { atMost: 5 },
  );
}

const [load, own] = await measure("yield* sleep(10_000);");
report("idle, share of a core", own, "%", `read ${figure(load, "%")}`, { atMost: 0.5 });
