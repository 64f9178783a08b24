import { readFileSync } from "node:fs";
import { join } from "node:path";
import { boot, startDaemon } from "brezza/runtime";
import t from "tap";
import type { BootedRuntime } from "../../api/booted-runtime.ts";
import { appFiles, bootApps, Events, withSettings } from "../support/apps.ts";
import { dashboardAt, LINK } from "../support/dashboard.ts";
import { folderWith } from "../support/files.ts";

const SECRET = 'very "secret"';
const FLOOD = 600;
const APPS = withSettings(
  {
    lamp: {
      settings: { uses: ["led1", "pins"] },
      main: `const button = yield* gpio.input("pins", "D7");
        for (;;) {
          yield* led.set("led1", (yield* gpio.read(button)) ? "blue" : "off");
          yield* sleep("20 millis");
        }`,
    },
    caller: `const secret = ${JSON.stringify(SECRET)};
      yield* bridge.provide("echo", (value) => value);
      yield* bridge.call("echo", { [secret]: [secret, Buffer.from(secret), Buffer.from([1, 255])] });
      yield* bridge.call("echo", "x".repeat(2000));
      for (let count = 0; count < ${FLOOD}; count++) yield* bridge.notify("nobody", count);`,
  },
  { isolation: "thread" },
);

const linkIn = (events: Events) => LINK.exec(events.logs().join("\n"))[1];
const booted = await bootApps(APPS, { virtualTime: false, dashboard: true });
const { events, folder } = booted;
const runtime = booted.runtime as BootedRuntime;
const link = linkIn(events);
const { ask, open } = dashboardAt(link);
t.teardown(() => runtime.shutdown());
await events.until(() => events.states("caller").includes("stopped"));

t.test(
  "only the page's files are served without the token, and nothing to another site",
  async (t) => {
    const statusOf = async (...args: Parameters<typeof ask>) => (await ask(...args)).status;
    const anonymous = { authorization: "" };
    t.match(link, /^http:\/\/127\.0\.0\.1:\d+\/#token=[\da-f]{32}$/);
    t.match(await ask("/", undefined, anonymous), {
      status: 200,
      headers: {
        "content-security-policy": /^default-src 'none'; script-src 'self';/,
        "referrer-policy": "no-referrer",
      },
    });
    t.equal(await statusOf("/dashboard/events", undefined, anonymous), 401);
    t.equal(await statusOf("/dashboard/stop", { path: join(folder, "lamp") }, anonymous), 401);
    t.equal(await statusOf("/", undefined, { host: "rebound.example" }), 403);
    t.equal(
      await statusOf("/dashboard/hold", { name: "pins.D7" }, { origin: "http://other.example" }),
      403,
    );
    t.equal(await statusOf("/dashboard/hold", { name: "pins.D7", value: 2 }), 400);
    t.equal(await statusOf("/dashboard/hold", { name: "pins.D7", value: "high" }), 400);
    t.equal(await statusOf("/dashboard/hold", { name: "__proto__" }), 404);
    t.equal(await statusOf("/dashboard/start", { path: folderWith(appFiles({ other: "" })) }), 404);
  },
);

t.test("an input that is held reaches the app, until it is let go", async (t) => {
  const { probe } = runtime.system;
  t.notOk(probe.isWatched);
  const page = await open();
  const led = () => new Map(page.last("lights").leds).get("led1");
  t.ok(probe.isWatched);
  t.notMatch(JSON.stringify(page.events), new URL(link).hash);

  await ask("/dashboard/hold", { name: "pins.D7", value: 1 });
  await page.until(() => led() === "blue");
  t.same(new Map(page.last("lights").pins).get("pins.D7"), { direction: "input", level: true });
  t.same(page.last("readings").held, ["pins.D7"]);
  await ask("/dashboard/hold", { name: "pins.D7" });
  await page.until(() => led() === "off");

  page.response.destroy();
  while (probe.isWatched) await ask("/");
  t.same(page.last("readings").held, []);
});

t.test("RPC traffic is shown without its secrets, and a flood is counted", async (t) => {
  runtime.supervisor.secrets.set("test", [SECRET]);
  const page = await open();
  await ask("/dashboard/start", { path: join(folder, "caller") });
  const lines = () => page.all("rpc").flatMap(({ lines }) => lines);
  const lost = () => page.all("rpc").reduce((sum, { lost }) => sum + lost, 0);
  await page.until(() => lines().length + lost() >= FLOOD);
  const masked = '{"********": ["********", <********>, <01ff>]}';
  t.same(
    lines()
      .filter(({ method }) => method === "echo")
      .map(({ kind, values }) => [kind, values]),
    [
      ["call", masked],
      ["reply", masked],
      ["call", "(2004 bytes)"],
      ["reply", "(2004 bytes)"],
    ],
  );
  t.ok(lost() > 0);
  page.response.destroy();
});

t.test("a model's last result is shown, with its best scores", async (t) => {
  const page = await open();
  const timing = { dsp: 1, classification: 2, anomaly: 3 };
  for (const factor of [0, 0.1]) {
    const scores = [..."abcdefghij"].map((label, index) => [label, index * factor]);
    const inference = { classification: Object.fromEntries(scores), anomaly: factor, timing };
    runtime.system.probe.show({ event: "inference", t: 5, app: "eye", model: "m", inference });
  }
  await page.until(() => page.last("verdicts").length > 0);
  const [{ scores, ...verdict }, other] = page.last("verdicts");
  t.same([verdict, other], [{ app: "eye", model: "m", t: 5, anomaly: 0.1, millis: 6 }, undefined]);
  t.equal(scores.map(([label]) => label).join(""), "jihgfedc");
  page.response.destroy();
});

t.test("a page that does not read holds up no other, and is told what it has missed", async (t) => {
  const [slow, quick] = [await open(), await open()];
  const tally = ({ all }: typeof slow) => ({
    shown: all("logs")
      .flatMap(({ lines }) => lines)
      .filter(({ app }) => app === "noisy").length,
    lost: all("logs").reduce((sum, { lost }) => sum + lost, 0),
  });
  slow.response.pause();
  let total = 0;
  // As JSON, a round is 2.4 MB, so a few of them fill the socket's buffers.
  for (let round = 0; round < 6; round++) {
    for (let line = 0; line < 200; line++, total++)
      runtime.supervisor.log("noisy", "info", "\x01".repeat(2000));
    await quick.until(() => tally(quick).shown === total);
  }
  slow.response.resume();
  await slow.until(() => tally(slow).shown + tally(slow).lost === total);
  t.ok(tally(slow).lost > 0);
  t.equal(tally(quick).lost, 0);
  for (const { response } of [slow, quick]) response.destroy();
});

t.test("a port that is taken, and virtual time, are refused", async (t) => {
  const dashboardPort = Number(new URL(link).port);
  await t.rejects(boot({ dashboard: true, dashboardPort }), /choose another --dashboard-port/);
  await t.rejects(boot({ dashboard: true, virtualTime: true }), /virtual time would not wait/);
  await t.rejects(boot({ dashboard: true, replay: "r" }), /--replay: .* with --dashboard/);
});

t.test(
  "the daemon lists its stopped apps on both ports, and remembers a start and a stop",
  async (t) => {
    const [apps, state, events] = [
      folderWith(appFiles({ lamp: APPS.lamp })),
      folderWith(),
      new Events(),
    ];
    const options = { apps, state, port: 0, token: "master", dashboard: true };
    const daemon = await startDaemon({ ...options, onEvent: (event) => events.add(event) });
    t.teardown(daemon.shutdown);
    const [own, shared] = [linkIn(events), `${daemon.url}/#token=master`].map(dashboardAt);
    const memory = () => readFileSync(join(state, "daemon.json"), "utf8");
    const path = join(apps, "lamp");
    const [page, other] = [await own.open(), await shared.open()];
    t.same(page.last("apps"), [{ path, name: "lamp", state: "stopped", restarts: 0 }]);

    await own.ask("/dashboard/start", { path });
    t.match(memory(), /"running"/);
    await other.until(() => other.last("apps")[0].state === "running");
    await shared.ask("/dashboard/stop", { path });
    t.match(memory(), /"stopped"/);

    t.match(await shared.ask("/", undefined, { authorization: "" }), { status: 200 });
    t.match(await own.ask("/v1/apps"), { status: 404 });
    t.match(await dashboardAt(daemon.url + new URL(linkIn(events)).hash).ask("/v1/apps"), {
      status: 401,
    });
  },
);
