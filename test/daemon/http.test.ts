import { once } from "node:events";
import { existsSync, readdirSync, readFileSync, statSync, symlinkSync } from "node:fs";
import { type IncomingMessage, request } from "node:http";
import { join } from "node:path";
import { buffer } from "node:stream/consumers";
import { setTimeout as delay } from "node:timers/promises";
import { type DaemonOptions, startDaemon } from "brezza/runtime";
import t, { type Test } from "tap";
import { appFiles } from "../support/apps.ts";
import { type Files, folderWith, writeFiles } from "../support/files.ts";

const IDLE = 'yield* log("hello"); yield* sleep("1 hours");';
const SECRET = "12345:very-secret";
const BOT = `# Mine.\nname: Bot\nports: [8123]\nbricks:\n  - arduino:web_ui\n  - arduino:telegram_bot:\n      variables:\n        TELEGRAM_BOT_TOKEN: "${SECRET}"\n`;
const FILES = appFiles({
  idle: IDLE,
  bot: { main: IDLE, files: { "app.yaml": BOT } },
  broken: {},
  wrong: "this is no program",
});
const FORM = { "content-type": "multipart/form-data; boundary=edge" };
const FORM_START =
  '--edge\r\nContent-Disposition: form-data; name="file"; filename="a.zip"\r\n\r\n';

process.env.ARDUINO_APP_CLI__DATA_DIR = folderWith(appFiles({ "examples/common/demo": IDLE }));

const idOf = (id: string) => Buffer.from(id).toString("base64url");
const at = (folder: string) => `/apps/${idOf(`user:${folder}`)}`;
const formOf = (zip: Buffer | string) =>
  Buffer.concat([FORM_START, zip, "\r\n--edge--\r\n"].map((part) => Buffer.from(part)));

function eventsIn(text: string) {
  return [...text.matchAll(/^event: (.*)\ndata: (.*)\n\n/gm)].map(([, type, data]) => [
    type,
    JSON.parse(data as string),
  ]);
}
const GOODBYE = [
  ["error", { code: "SERVER_CLOSED" }],
  ["close", "Stream closed by server"],
];

async function until(condition: () => unknown) {
  while (!(await condition())) await delay(10);
}

async function serve(t: Test, files: Files = FILES, options: DaemonOptions = {}) {
  const apps = folderWith(files);
  const state = options.state ?? folderWith();
  const daemon = await startDaemon({ board: "sim", apps, state, ...options });
  t.teardown(() => daemon.shutdown());
  await daemon.ready;
  const place = daemon.url
    ? { host: "127.0.0.1", port: new URL(daemon.url).port }
    : { socketPath: daemon.socket };
  const begin = (method: string, route: string, headers = {}) =>
    request({ ...place, method, path: `/v1${route}`, headers, agent: false }).on("error", () => {});
  const open = async (method: string, route: string, body?: unknown, headers = {}) => {
    const bytes = typeof body === "string" || Buffer.isBuffer(body) ? body : JSON.stringify(body);
    return (await once(begin(method, route, headers).end(bytes), "response"))[0] as IncomingMessage;
  };
  const call = async (...parameters: Parameters<typeof open>) => {
    const response = await open(...parameters);
    const { statusCode: status, headers } = response;
    const bytes = await buffer(response);
    const text = bytes.toString();
    const json = headers["content-type"]?.includes("json") ? JSON.parse(text) : undefined;
    return { status, headers, bytes, text, json };
  };
  const status = async (...parameters: Parameters<typeof open>) =>
    (await call(...parameters)).status;
  const watch = async (route: string) => {
    const response = await open("GET", route);
    let text = "";
    response
      .on("error", () => {})
      .on("data", (chunk) => {
        text += chunk;
      });
    return { response, events: () => eventsIn(text) };
  };
  const names = async (query: string) =>
    (await call("GET", `/apps?${query}`)).json.apps.map(({ name }: { name: string }) => name);
  return { daemon, apps, state, begin, call, status, watch, names };
}

t.test("apps are listed, made, cloned, renamed and deleted", async (t) => {
  const { apps, call, status, names } = await serve(t);
  t.same(await names(""), ["examples/common/demo", "Bot", "idle", "wrong"]);
  t.same(await names("filter=examples"), ["examples/common/demo"]);
  t.match((await call("GET", "/apps")).json.broken_apps, [{ name: "broken", error: /no program/ }]);
  t.equal(await status("GET", "/apps?status=asleep"), 400);

  t.match(await call("POST", "/apps", { name: "New One", icon: null }), {
    status: 201,
    json: { id: idOf("user:new-one") },
  });
  t.equal(await status("POST", "/apps", { name: "New One" }), 409);
  for (const body of ["{", "[]", {}, { name: "../" }, { name: "x", icon: "no" }])
    t.equal(await status("POST", "/apps", body), 400);
  t.same((await call("POST", `${at("idle")}/clone`)).json, { id: idOf("user:idle-copy0") });
  t.equal(await status("POST", `${at("none")}/clone`), 404);

  await call("POST", `${at("idle")}/start`);
  await call("PATCH", at("idle"), { default: true });
  t.equal(await status("PATCH", at("idle"), { name: "Bot" }), 400);
  t.match((await call("PATCH", at("idle"), { name: "Other", icon: "🔴" })).json, {
    id: idOf("user:other"),
    path: join(apps, "other"),
    icon: "🔴",
    default: true,
    status: "running",
  });
  t.same(await names("filter=default"), ["Other"]);
  t.same(await names("status=running"), ["Other"]);
  for (const folder of ["other", "broken"]) t.equal(await status("DELETE", at(folder)), 200);
  t.same(readdirSync(apps).sort(), ["bot", "idle-copy0", "new-one", "wrong"]);
  t.same(await names("filter=default"), []);
});

t.test("only the user's apps are deleted or renamed", async (t) => {
  const { apps, call, status } = await serve(t, {
    ...FILES,
    ...appFiles({ "idle/data/inner": IDLE }),
  });
  const outside = folderWith(appFiles({ far: IDLE }));
  symlinkSync(outside, join(apps, "link"));
  for (const id of [
    "user:link/far",
    "user:idle/data/inner",
    "examples:demo",
    join(outside, "far"),
  ]) {
    t.equal(await status("DELETE", `/apps/${idOf(id)}`), 400, id);
    t.equal(await status("PATCH", `/apps/${idOf(id)}`, { name: "Moved" }), 400, id);
  }
  for (const id of ["user:idle/ts", apps])
    t.equal(await status("DELETE", `/apps/${idOf(id)}`), 400);
  for (const id of ["user:..", "user:", "idle", "user:a\0"])
    t.equal(await status("DELETE", `/apps/${idOf(id)}`), 412);
  t.ok(existsSync(join(outside, "far/app.yaml")));

  writeFiles(join(apps, "../current/apps"), appFiles({ sent: IDLE }));
  symlinkSync("../current/apps/sent", join(apps, "sent"));
  t.match((await call("PATCH", at("sent"), { name: "Moved" })).json, {
    id: idOf("user:sent"),
    name: "Moved",
  });
});

t.test("start, stop, logs, events and resources are streams", async (t) => {
  const { daemon, call, watch } = await serve(t);
  const changes = await watch("/apps/events");
  const log = await watch(`${at("idle")}/logs`);
  const resources = await watch("/system/resources");
  await until(() => changes.events().length === 4);
  const done = [["progress", { name: "", progress: 100 }], ...GOODBYE];
  t.same(eventsIn((await call("POST", `${at("idle")}/start`)).text).slice(-3), done);
  await until(() => log.events().length > 0);
  t.same(eventsIn((await call("POST", `${at("idle")}/stop`)).text).slice(-3), done);
  t.same(eventsIn((await call("GET", `${at("idle")}/logs?nofollow&tail=1`)).text), [
    ["message", { id: "main", message: "hello" }],
    ...GOODBYE,
  ]);
  t.match(eventsIn((await call("POST", `${at("wrong")}/start`)).text).at(-3), [
    "error",
    { code: "INTERNAL_SERVER_ERROR", message: /main\.ts/ },
  ]);
  await until(() => resources.events().length >= 3);
  t.match(resources.events(), [
    ["cpu", { used_percent: Number }],
    ["mem", { total: Number }],
    ["disk", { path: "/" }],
  ]);

  await Promise.all([once(changes.response, "end"), daemon.shutdown()]);
  t.same(
    changes
      .events()
      .filter(([, app]) => app.name === "idle")
      .map(([, app]) => app.status),
    ["uninitialized", "starting", "running", "stopping", "stopped"],
  );
  t.same(changes.events().slice(-2), GOODBYE);
});

t.test("bricks are configured without showing or losing a secret", async (t) => {
  const { apps, call, status } = await serve(t);
  const manifest = () => readFileSync(join(apps, "bot/app.yaml"), "utf8");
  const bricks = `${at("bot")}/bricks`;
  const bot = `${bricks}/arduino:telegram_bot`;
  t.match((await call("GET", "/bricks/arduino:web_ui")).json.used_by_apps, [{ name: "Bot" }]);
  t.same((await call("GET", `${at("bot")}/exposed-ports`)).json.ports, [
    { port: "8123", source: "app.yaml" },
    { port: "7000", source: "arduino:web_ui", serviceName: "webview" },
  ]);
  for (const route of [bricks, bot, at("bot")]) t.notMatch((await call("GET", route)).text, SECRET);
  const { variables } = (await call("GET", bot)).json;
  t.same(variables, { TELEGRAM_BOT_TOKEN: "********" });
  for (const method of ["PUT", "PATCH"]) t.equal(await status(method, bot, { variables }), 200);
  t.equal(manifest(), BOT);
  for (const wrong of [{ TELEGRAM_BOT_TOKEN: "" }, { OTHER: "x" }])
    t.equal(await status("PATCH", bot, { variables: wrong }), 400);
  await call("PATCH", bot, { variables: { TELEGRAM_BOT_TOKEN: "fresh" } });
  t.equal(manifest(), BOT.replace(SECRET, "fresh"));
  t.same([await status("DELETE", bot), await status("DELETE", bot)], [200, 404]);

  t.same((await call("POST", bricks, { name: "My Brick" })).json, { id: "my_brick" });
  t.equal(await status("POST", bricks, { name: "my brick" }), 409);
  await call("PUT", `${bricks}/my_brick`, {});
  t.same((await call("POST", `${bricks}/my_brick/rename`, { name: "Yours" })).json, {
    id: "yours",
  });
  t.match((await call("GET", bricks)).json.bricks, [
    { id: "arduino:web_ui" },
    { id: "yours", name: "Yours" },
  ]);
  t.equal(await status("POST", `${bricks}/arduino:web_ui/rename`, { name: "Page" }), 400);
});

t.test("an export is imported again, and a bad upload leaves nothing", async (t) => {
  const { apps, state, begin, call, status } = await serve(t);
  await call("PATCH", at("bot"), { name: 'Bot "é"\r\nX: y' });
  const zip = await call("GET", `${at("bot-e-x-y")}/export`);
  t.equal(zip.headers["content-disposition"], 'attachment; filename="bot-e-x-y.zip"');
  await call("DELETE", at("bot-e-x-y"));
  t.equal(await status("POST", "/apps/import", formOf(zip.bytes), FORM), 201);
  t.match(readFileSync(join(apps, "bot-e-x-y/app.yaml"), "utf8"), /# Mine.*TOKEN: ""/s);

  for (const body of [formOf("no zip"), `${FORM_START}cut`, "--edge--\r\n", "stray", ""])
    t.equal(await status("POST", "/apps/import", body, FORM), 400);
  t.equal(await status("POST", "/apps/import", zip.bytes), 400);
  t.equal(await status("POST", "/apps/import", "", { ...FORM, "content-length": 2 ** 30 }), 413);
  const uploads = () => readdirSync(join(state, "uploads")).length;
  const vanishing = begin("POST", "/apps/import", FORM);
  vanishing.write(`${FORM_START}and then`);
  await until(() => uploads() === 1);
  vanishing.destroy();
  await until(() => uploads() === 0);
  t.equal(readdirSync(apps).length, 4);
});

t.test("the key-value store outlasts the daemon", async (t) => {
  const first = await serve(t, {});
  const bytes = Buffer.from([0, 255, 10]);
  await Promise.all(
    ["__proto__", "b"].map((key) => first.call("PUT", `/properties/${key}`, bytes)),
  );
  t.equal(await first.status("PUT", "/properties/a%20b", "x"), 400);
  t.equal(await first.status("PUT", "/properties/a", ""), 400);
  t.equal(
    await first.status("PUT", "/properties/a", "x".repeat(65537), {
      "transfer-encoding": "chunked",
    }),
    413,
  );
  await first.daemon.shutdown();
  const { call, status } = await serve(t, {}, { state: first.state });
  t.same((await call("GET", "/properties")).json, { keys: ["__proto__", "b"] });
  t.same((await call("GET", "/properties/__proto__")).bytes, bytes);
  t.same(
    [await status("DELETE", "/properties/b"), await status("GET", "/properties/b")],
    [204, 404],
  );

  const newer = await serve(t, {}, { state: folderWith({ "key-values.json": '{"version":2}' }) });
  t.match(await newer.call("PUT", "/properties/a", "x"), { status: 500, text: /newer brezza/ });
});

t.test("streams are counted, and what is lacking says so", async (t) => {
  const { status, watch } = await serve(t, {});
  const open = await Promise.all(Array.from({ length: 64 }, () => watch("/apps/events")));
  t.same([await status("GET", "/apps/events"), await status("GET", "/version")], [503, 200]);
  for (const { response } of open) response.destroy();
  await until(async () => (await watch("/apps/events")).response.statusCode === 200);
  for (const route of [
    "/models",
    "/models/a",
    "/libraries",
    "/system/update/check",
    "/monitor/ws",
    `${at("a")}/sketch/libraries`,
  ])
    t.equal(await status("GET", route), 501, route);
});

t.test("the port wants its token, a known host and an allowed origin", async (t) => {
  const options = { port: 0, allowHost: ["Board.example"], allowOrigin: ["http://page.example:*"] };
  const { daemon, state, call, status } = await serve(t, {}, options);
  t.match(daemon.url, /^http:\/\/127\.0\.0\.1:\d+$/);
  t.equal(statSync(join(state, "token")).mode & 0o777, 0o600);
  const token = readFileSync(join(state, "token"), "utf8").trim();
  const authorization = `Bearer ${token}`;
  const cases: [object, number][] = [
    [{}, 401],
    [{ authorization: `${authorization}0` }, 401],
    [{ authorization }, 200],
    [{ authorization: `Basic ${btoa(`anyone:${token}`)}` }, 200],
    [{ authorization, host: "board.example:80" }, 200],
    [{ authorization, host: "localhost.other.example" }, 403],
    [{ authorization, origin: daemon.url }, 200],
    [{ authorization, origin: "http://page.example.other.example" }, 403],
    [{ authorization, origin: "null" }, 403],
  ];
  for (const [headers, expected] of cases)
    t.equal(await status("GET", "/version", undefined, headers), expected);
  t.same(
    [await status("GET", `/version?token=${token}`), await status("GET", "/brezza/status?token=")],
    [200, 401],
  );

  const origin = "http://page.example:3000";
  const allowed = { "access-control-allow-origin": origin };
  t.match(await call("OPTIONS", "/apps", undefined, { origin }), { status: 204, headers: allowed });
  t.match(await call("GET", "/apps", undefined, { origin }), { status: 401, headers: allowed });
  t.match(await call("GET", "/apps", undefined, { origin, authorization }), {
    status: 200,
    headers: allowed,
  });
  t.equal(await status("OPTIONS", "/apps", undefined, { origin: "http://other.example" }), 403);

  const port = Number(new URL(daemon.url as string).port);
  await t.rejects(serve(t, {}, { port }), /cannot listen here/);
  await t.rejects(serve(t, {}, { port: 0, token: "" }), /a token is/);
  await t.rejects(serve(t, {}, { port: 0, allowOrigin: ["*"] }), /is no origin/);
  await daemon.shutdown();
  const again = await serve(t, {}, { port: 0, state });
  t.equal(await again.status("GET", `/version?token=${token}`), 200);
});
