import { execFileSync } from "node:child_process";
import { once } from "node:events";
import { mkdirSync, readFileSync, symlinkSync } from "node:fs";
import { request } from "node:http";
import { get as getSecurely } from "node:https";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import { io } from "socket.io-client";
import t from "tap";
import { bootApps, REAL_TIME, runApps } from "../support/apps.ts";
import { folderWith } from "../support/files.ts";

function site(main: string, variables = {}, files = {}) {
  const given = { WEB_UI_HOST: "127.0.0.1", WEB_UI_PORT: "0", ...variables };
  const manifest = `name: Site\nbricks:\n  - arduino:web_ui:\n      variables: ${JSON.stringify(given)}\nbrezza: { isolation: thread, restart: never }\n`;
  return { main: `${main}\nyield* sleep(FOREVER);`, files: { "app.yaml": manifest, ...files } };
}

async function serve(t, ...args: Parameters<typeof site>) {
  const { runtime, events, folder } = await bootApps({ site: site(...args) }, REAL_TIME);
  t.teardown(() => runtime.shutdown());
  const found = () => /https?:\S+/.exec(events.logs().join(" "))?.[0];
  await events.until(found);
  return { url: found(), runtime, events, folder: join(folder, "site") };
}

function visit(t, url: string, options = {}) {
  const page = io(url, { forceNew: true, reconnection: false, ...options });
  t.teardown(() => page.close());
  const next = (event: string) => new Promise((resolve) => page.once(event, resolve));
  const ask = (event: string, data?: unknown, reply = `${event}_response`) => {
    page.emit(event, data);
    return next(reply);
  };
  return { page, next, ask };
}

/** Sends the path as it is written, which `fetch` would not. */
async function http(url: string, path: string, { body = undefined, ...options } = {}) {
  const [response] = await once(request(url, { path, ...options }).end(body), "response");
  return { status: response.statusCode, headers: response.headers, body: await text(response) };
}

const MAIN = `
while (!globalThis.mayRegister) yield* sleep(5);
yield* webUi.onConnect((sid) => webUi.sendMessage("hello", sid, sid));
yield* webUi.onDisconnect((sid) => log("left " + sid));
yield* webUi.onMessage("echo", (sid, data) => data);
yield* webUi.onMessage("async", async (sid, data) => data + 1);
yield* webUi.onMessage("throw", function* () { yield* sleep(1); throw new Error("no luck"); });
yield* webUi.onMessage("reject", async () => { throw new Error("later"); });
yield* webUi.onMessage("bigint", () => webUi.sendMessage("news", 1n));
yield* webUi.onMessage("tell", (sid, { room, news }) => webUi.sendMessage("news", news, room));
const gate = yield* sem.create({ limit: 2000 });
yield* webUi.onMessage("wait", function* (sid, n) { globalThis.started.push(n); yield* sem.take(gate); return n; });
yield* webUi.exposeApi("GET", "/ping", () => 1);
yield* webUi.onMessage("flood", function* () {
  for (let i = 0; i < 20; i++) yield* webUi.sendMessage("bulk", Buffer.alloc(1 << 20), "slow");
  return "done";
});
yield* webUi.exposeApi("GET", "/samples/{name}/{rest:path}", ({ params, query }) => ({ params, query }));
yield* webUi.exposeApi("post", "/echo", function* ({ body }) { return body; });
yield* webUi.exposeApi("GET", "/shadowed.txt", () => "route");
yield* webUi.exposeApi("GET", "/fail", () => { throw new Error("private"); });
yield* webUi.exposeApi("GET", "/teapot", () => new Response("tea", { status: 418, headers: { "x-leaf": "green" } }));
yield* webUi.exposeCamera("/camera", () => Buffer.from("JPEG"));
yield* onExit(webUi.sendMessage("news", "bye"));
yield* sleep(20);
yield* webUi.onMessage("late", (sid, data) => data);
yield* webUi.exposeApi("GET", "/late", () => "here");
while (!globalThis.mayOpenGate) yield* sleep(5);
for (let i = 0; i < 1024; i++) yield* sem.give(gate);`;

const { url, runtime, events, folder } = await serve(t, MAIN, undefined, {
  "assets/index.html": "<p>home",
  "assets/a b/index.html": "<p>inner",
  "assets/app.js": "0123456789",
  "assets/empty.css": "",
  "assets/shadowed.txt": "file",
  "assets-private/secret.txt": "secret",
});
const get = (path: string, options?: object) => http(url, path, options);
const post = (path: string, body: string, headers = {}) =>
  get(path, { method: "POST", body, headers });

t.test("keeps what comes before its handler", async (t) => {
  const { page, ask, next } = visit(t, url);
  const early = Promise.all([next("hello"), ask("late", "first"), get("/late")]);
  // This needs no handler, so its answer shows that the message before it has arrived.
  await ask("enter_room", null, "error");
  globalThis.mayRegister = true;
  t.match(await early, [page.id, "first", { body: '"here"' }]);
});

for (const transport of ["polling", "websocket"])
  t.test(`answers over ${transport}`, async (t) => {
    const { page, next, ask } = visit(t, url, { transports: [transport] });
    const sid = await next("hello");
    t.equal(sid, page.id);
    for (const data of [{ text: "é<b>" }, false, 0, Buffer.from([1, 2])])
      t.strictSame(await ask("echo", data), data);
    t.equal(await ask("async", 1), 2);
    page.emit("echo", null);
    t.equal(await ask("echo", "next"), "next", "null is no reply");
    const acknowledged = page.emitWithAck("echo");
    t.equal(await ask("echo", "then"), "then", "the request for an acknowledgement is no data");
    t.equal(await acknowledged, undefined);
    t.equal(await ask("throw", {}, "error"), "Failed to execute callback for 'throw': no luck");
    t.equal(await ask("reject", {}, "error"), "Failed to execute callback for 'reject': later");
    t.match(await ask("bigint", {}, "error"), /news cannot be sent/);
    page.close();
    await events.until(() => events.logs().includes(`left ${sid}`));
  });

t.test("sends to a room, a page or all", async (t) => {
  const [a, b] = [visit(t, url), visit(t, url)];
  const heard = [a, b].map(({ page }) => {
    const news = [];
    page.on("news", (each) => news.push(each));
    return news;
  });
  await b.next("hello");
  a.page.emit("enter_room", "kitchen");
  await a.ask("tell", { room: "kitchen", news: "room" }, "news");
  a.page.emit("leave_room", "kitchen");
  a.page.emit("tell", { room: "kitchen", news: "nobody" });
  a.page.emit("tell", { room: b.page.id, news: "page" });
  await a.ask("tell", { news: "all" }, "news");
  await b.ask("echo", 1);
  t.same(heard, [
    ["room", "all"],
    ["page", "all"],
  ]);
  t.match(await a.ask("tell", { room: null }, "error"), /the room must be text/);
  t.match(await a.ask("enter_room", {}, "error"), /a room is a string/);
  for (let room = 0; room < 64; room++) a.page.emit("enter_room", `${room}`);
  t.match(await a.ask("enter_room", "more", "error"), /64 rooms/);
});

t.test("cuts off a page that does not read, and serves the others", async (t) => {
  const path = "/socket.io/?EIO=4&transport=polling";
  const open = JSON.parse((await get(path)).body.slice(1));
  t.match(open, { upgrades: ["websocket"], pingInterval: 25000, pingTimeout: 20000 });
  const session = `${path}&sid=${open.sid}`;
  await post(session, "40");
  await post(session, '42["enter_room","slow"]');
  t.equal(await visit(t, url).ask("flood"), "done");
  t.equal(events.logs().filter((line) => /does not keep up/.test(line)).length, 1);
  t.equal((await get(session)).status, 400);
});

t.test("serves routes", async (t) => {
  t.equal(
    (await get("/samples/a%20b/c/d?x=1&x=2&__proto__=3")).body,
    '{"params":{"name":"a b","rest":"c/d"},"query":{"x":"2","__proto__":"3"}}',
  );
  t.match(await post("/echo", '{"a":[1]}'), {
    body: '{"a":[1]}',
    headers: { "content-type": "application/json" },
  });
  t.equal((await post("/echo", "")).body, "null");
  t.equal((await post("/echo", "{")).status, 422);
  t.equal(
    (await post("/echo", "", { "content-length": 11 << 20, connection: "close" })).status,
    413,
  );
  t.equal((await get("/shadowed.txt")).body, '"route"');
  t.match(await get("/fail"), { status: 500, body: /^Internal Server Error$/ });
  t.match(await get("/teapot"), { status: 418, body: "tea", headers: { "x-leaf": "green" } });
  t.match(await get("/ping", { headers: { origin: "http://other.test" } }), {
    headers: { "access-control-allow-origin": "*" },
  });

  const [stream] = await once(request(`${url}/camera`).end(), "response");
  t.equal(stream.headers["content-type"], "multipart/x-mixed-replace; boundary=frame");
  const frames = "--frame\r\nContent-Type: image/jpeg\r\n\r\nJPEG\r\n".repeat(2);
  let seen = "";
  for await (const chunk of stream) {
    seen += chunk;
    if (seen.length >= frames.length) break;
  }
  t.equal(seen.slice(0, frames.length), frames);
});

t.test("serves files", async (t) => {
  t.match(await get("/?x"), {
    body: "<p>home",
    headers: { "content-type": "text/html", "cache-control": "no-store" },
  });
  t.equal((await get("/a%20b/")).body, "<p>inner");
  t.match(await get("//a%20b?x"), { status: 307, headers: { location: /^\.\/a%20b\/\?x$/ } });
  t.match(await get("/empty.css"), { status: 200, headers: { "content-type": "text/css" } });
  const part = (range: string) => get("/app.js", { headers: { range } });
  t.match(await part("bytes=2-4"), { status: 206, body: /^234$/ });
  t.match(await part("bytes=-2"), { headers: { "content-range": "bytes 8-9/10" } });
  t.equal((await part("bytes=10-")).status, 416);
  for (const name of ["socket.io.js", "socket.io.min.js"])
    t.match((await get(`/socket.io/${name}`)).body, /Socket\.IO v4/);
});

t.test("TLS, and a list of origins", async (t) => {
  const cwd = folderWith();
  const command =
    "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=test -addext subjectAltName=IP:127.0.0.1 -out cert.pem -keyout key.pem";
  execFileSync("openssl", command.split(" "), { cwd, stdio: "ignore" });
  const [ca, key] = ["cert.pem", "key.pem"].map((name) => readFileSync(join(cwd, name)));
  const { url } = await serve(
    t,
    `yield* webUi.onMessage("url", () => webUi.url()); yield* webUi.exposeApi("GET", "/", () => 1);`,
    { WEB_UI_TLS: "true", WEB_UI_CORS_ORIGINS: "https://friend.test/" },
    { "certs/cert.pem": ca, "certs/key.pem": key },
  );
  const from = (origin: string) =>
    visit(t, url, { ca, transports: ["websocket"], extraHeaders: { origin } });
  t.equal(await from(url).ask("url"), url);
  t.equal(await from("https://friend.test").ask("url"), url);
  t.ok(await from("https://other.test").next("connect_error"));
  for (const [origin, status] of Object.entries({ friend: 200, other: 403 })) {
    const headers = { origin: `https://${origin}.test` };
    const [response] = await once(getSecurely(url, { ca, headers }), "response");
    t.equal(response.resume().statusCode, status);
  }
});

t.test("in virtual time it does not listen, and waiting for a page is no stall", async (t) => {
  const main = `yield* webUi.sendMessage("a", 1); yield* log(String(yield* webUi.url()));`;
  const events = await runApps({ site: site(main), stuck: "yield* sleep(FOREVER);" }, "1 hour");
  t.match(events.logs("stuck"), [/nothing can wake one/], "but another app's is");
  t.match((await runApps({ site: site("") })).reason("site"), /give the run an end with --for/);
  t.same(events.logs("site"), [
    "arduino:web_ui: does not listen in virtual time, so no page will connect",
    "undefined",
  ]);
});

t.test("mistakes are named before the app starts", async (t) => {
  const moved = site("", { WEB_UI_PORT: "1023" });
  const apps = {
    port: site("", { WEB_UI_PORT: "70000" }),
    tls: site("", { WEB_UI_TLS: "true" }),
    index: site("", {}, { "assets/a.js": "" }),
    a: moved,
    b: moved,
  };
  const events = await runApps(apps, 1, REAL_TIME);
  t.match(events.reason("port"), /app.yaml:3: .*WEB_UI_PORT is "70000"/);
  t.match(events.reason("tls"), /certs\/cert.pem.*openssl req/);
  t.match(events.reason("index"), /assets\/ has no index.html/);
  t.match(events.reason("b"), /b needs port 1023 .* and so does a/);
});

// These come last, because they wait until the site's opening is over.
t.test("runs 64 handlers at once, and refuses past 1,024", async (t) => {
  const { page, ask, next } = visit(t, url, { transports: ["websocket"] });
  // An unknown event is answered when the opening is over, after which nothing else waits.
  t.equal(await ask("error", {}, "error"), "No listener registered for 'error'");
  const [started, replies] = [[], []];
  globalThis.started = started;
  page.on("wait_response", (n) => replies.push(n));
  for (let n = 0; n < 1024; n++) page.emit("wait", n);
  t.match(await ask("wait", 1024, "error"), /'wait': the app is busy/);
  t.equal((await get("/ping")).status, 503);
  t.equal((await get("/")).status, 200);
  t.equal(started.length, 64);
  globalThis.mayOpenGate = true;
  while (replies.length < 1024) await next("wait_response");
  t.equal(started.join(), [...Array(1024).keys()].join(), "they start in order");
  t.equal(new Set(replies).size, 1024);
});

t.test("lets no path leave assets/", async (t) => {
  symlinkSync("../assets-private", join(folder, "assets/out"));
  symlinkSync("../app.yaml", join(folder, "assets/out.txt"));
  symlinkSync("app.js", join(folder, "assets/in.js"));
  mkdirSync(join(folder, "assets/linked"));
  symlinkSync("../../app.yaml", join(folder, "assets/linked/index.html"));
  t.equal((await get("/in.js")).body, "0123456789");
  for (const path of [
    "/missing",
    "/../app.yaml",
    "/%2e%2e/app.yaml",
    "/..%2fapp.yaml",
    "/%252e%252e/app.yaml",
    "/..%5capp.yaml",
    "/..\\app.yaml",
    "/../assets-private/secret.txt",
    "/index.html%00",
    "/%c0%ae%c0%ae/app.yaml",
    `/${folder}/app.yaml`,
    "/out/secret.txt",
    "/out.txt",
    "/linked/",
    "/socket.io/../cli.cjs",
  ])
    t.match(await get(path), { status: 404, body: '{"detail":"Not Found"}' }, path);
  t.match(await post("/app.js", ""), { status: 405, body: '{"detail":"Method Not Allowed"}' });
});

t.test("sends the app's last message, and frees its port", async (t) => {
  t.same(events.states("site"), ["starting", "running"], "no error above was a fault");
  const { next } = visit(t, url, { transports: ["websocket"] });
  await next("hello");
  const last = Promise.all([next("news"), next("disconnect")]);
  await runtime.stop("site");
  t.same(await last, ["bye", "transport close"]);
  await t.rejects(get("/", { agent: false }), { code: "ECONNREFUSED" });
});
