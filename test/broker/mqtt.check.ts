/** `arduino:mqtt` in the built command, against a real Mosquitto. */
import { execFileSync } from "node:child_process";
import { once } from "node:events";
import { existsSync, readFileSync } from "node:fs";
import { connect, createServer } from "node:net";
import { join } from "node:path";
import t from "tap";
import { problemsOf } from "../../services/bricks/mqtt/settings.ts";
import { appFiles } from "../support/apps.ts";
import { eventsOf, startCli } from "../support/cli.ts";
import { folderWith } from "../support/files.ts";
import { freePort, mosquitto } from "./mosquitto.ts";

t.setTimeout(90_000);
t.jobs = 3;

const EMPTIED = `while ((yield* mqtt.status()).outbox.messages > 0) yield* sleep("20 millis");`;

function appWith(main, variables, brezza = {}) {
  const manifest = { name: "a", bricks: [{ "arduino:mqtt": { variables } }], brezza };
  return { main, files: { "app.yaml": JSON.stringify(manifest) } };
}

function run(t, folder) {
  const running = startCli(["run", folder, "--format", "json"]);
  t.teardown(() => running.child.kill("SIGKILL"));
  const events = () => eventsOf(running.output.stdout);
  return { ...running, events, logs: (app = "a") => events().logs(app) };
}

const runApps = (t, apps) => run(t, folderWith(appFiles(apps)));

/** Passes connections on to the broker, except where `isTaken` has dealt with what a client wrote. */
async function gateway(t, broker, isTaken) {
  const server = createServer((client) => {
    const upstream = connect(broker.port, "127.0.0.1").on("error", () => {});
    upstream.pipe(client);
    client.on("data", (bytes) => isTaken(bytes, client, upstream) || upstream.write(bytes));
    client.on("error", () => {}).on("close", () => upstream.destroy());
  }).listen(0, "127.0.0.1");
  t.teardown(() => server.close());
  await once(server, "listening");
  return `mqtt://127.0.0.1:${server.address().port}`;
}

t.test("a message that makes a broker of MQTT 3.1.1 hang up is set aside", async (t) => {
  const broker = await mosquitto(t);
  const { heard, until } = await broker.listen();
  const url = await gateway(t, broker, (bytes, client) => {
    if (bytes.includes("MQTT\x05")) return client.end(Buffer.of(0x20, 2, 0, 1));
    return bytes.includes("poison") && client.destroy();
  });
  const main = `for (const text of ["1", "poison", "2", "3"]) yield* mqtt.publish("n", text); ${EMPTIED}`;
  const folder = folderWith(appFiles({ a: appWith(main, { MQTT_URL: url }) }));
  const app = run(t, folder);
  await app.done;
  await until("n 3");
  t.same([...new Set(heard)], ["n 1", "n 2", "n 3"]);
  t.match(JSON.parse(readFileSync(join(folder, "a/data/mqtt/refused.jsonl"), "utf8")), {
    topic: "n",
    base64: btoa("poison"),
  });
  t.match(app.logs().slice(5), [/keeps losing the broker/, /will not take a message to 'n'/]);
});

t.test(
  "every accepted message arrives, though the broker stops and the app is killed",
  async (t) => {
    const broker = await mosquitto(t);
    const { heard, until } = await broker.listen({ clientId: "collector", clean: false });
    const main = `
    const run = yield* properties.get("run", 0);
    yield* properties.set("run", run + 1);
    yield* mqtt.subscribe("finish", function* () { yield* mqtt.publish("done", run); });
    for (let n = 0; ; n++) {
      yield* mqtt.publish("n", run * 1e6 + n);
      yield* log("accepted", run * 1e6 + n);
      yield* sleep("2 millis");
    }`;
    const app = runApps(t, { a: appWith(main, { MQTT_URL: broker.url }) });
    const accepted = () => app.logs().flatMap((line) => /^accepted (\d+)/.exec(line)?.[1] ?? []);
    await until("n 50");
    await broker.stop();
    await app.printed(/lost the broker/);
    await app.printed(new RegExp(`accepted ${Number(accepted().at(-1)) + 100}"`));
    process.kill(app.events().pid("a"), "SIGKILL");
    await app.printed(/accepted 1000100"/);
    await broker.start();
    const commander = await broker.listen();
    await commander.client.publishAsync("finish", "now", { qos: 1, retain: true });
    await until("done 1");
    app.child.kill();
    await app.done;
    await until(`n ${accepted().at(-1)}`);

    const arrived = [...new Set(heard.flatMap((line) => /^n (\d+)/.exec(line)?.[1] ?? []))];
    const wanted = new Set(accepted());
    t.same(
      arrived.filter((n) => wanted.has(n)),
      accepted(),
      `all ${wanted.size}, in order`,
    );
    // The kill and the stop may each fall into a write.
    const told = app
      .logs()
      .filter((line) => line.startsWith("arduino:mqtt") && !/cut short|: 1 left in/.test(line));
    t.match(told, [
      /connected to/,
      /lost the broker/,
      /cannot reach/,
      /connected .* in the outbox/,
    ]);
    t.same(told.slice(4), []);
    t.equal(new Set(told.join().match(/brezza\w{16}/g)).size, 1, "the client's id stays");
  },
);

t.test("TLS verifies the broker, and the broker the board and its password", async (t) => {
  const keys = folderWith();
  const certify = (name, ...more) => {
    const request = `req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 2 -subj /CN=${name} -keyout ${name}.key -out ${name}.pem`;
    execFileSync("openssl", [...request.split(" "), ...more], { cwd: keys, stdio: "pipe" });
  };
  const signed = ["-CA", "ca.pem", "-CAkey", "ca.key"];
  certify("ca");
  certify("stranger");
  certify("broker", ...signed, "-addext", "subjectAltName=IP:127.0.0.1");
  certify("board", ...signed);
  const [port, misnamed] = [await freePort(), await freePort()];
  const listener = (port, name) =>
    `listener ${port} 127.0.0.1\ncafile ${keys}/ca.pem\ncertfile ${keys}/${name}.pem\nkeyfile ${keys}/${name}.key\nrequire_certificate true\n`;
  const broker = await mosquitto(
    t,
    `password_file passwords\n${listener(port, "broker")}${listener(misnamed, "board")}`,
    { passwords: "board:hunter2\n" },
  );
  const { heard, until } = await broker.listen({ username: "board", password: "hunter2" });
  const good = {
    MQTT_URL: `mqtts://127.0.0.1:${port}`,
    MQTT_USERNAME: "board",
    MQTT_PASSWORD: "hunter2",
    MQTT_CA: `../../${keys.split("/").at(-1)}/ca.pem`,
    MQTT_CERT: join(keys, "board.pem"),
    MQTT_KEY: join(keys, "board.key"),
    MQTT_OUTBOX_SIZE: "1MB",
  };
  const changes = {
    good: {},
    password: { MQTT_PASSWORD: "hunter3" },
    stranger: { MQTT_CA: join(keys, "stranger.pem") },
    misnamed: { MQTT_URL: `mqtts://127.0.0.1:${misnamed}` },
    anonymous: { MQTT_CERT: "", MQTT_KEY: "" },
  };
  const apps = Object.entries(changes).map(([name, change]) => {
    const main = `
      yield* mqtt.publish("from", "${name}");
      while ((yield* mqtt.status()).state === "connecting") yield* sleep("20 millis");
      yield* sleep("1600 millis");
      yield* log((yield* mqtt.status()).state);`;
    return [name, appWith(main, { ...good, ...change }, { isolation: "thread" })];
  });
  const app = runApps(t, Object.fromEntries(apps));
  const { stdout } = await app.done;
  await until("from good");
  t.same(heard, ["from good"]);
  t.match(app.logs("good"), [/connected to/, /^connected$/]);
  const refused = (why) => [why, /^refused$/, /1 left in the outbox/];
  t.match(app.logs("password"), refused(/Not authorized; check MQTT_USERNAME/));
  t.match(app.logs("stranger"), refused(/certificate.*; check MQTT_CA/));
  t.match(app.logs("misnamed"), refused(/127.0.0.1 is not in the cert's list.*; check MQTT_CA/));
  t.match(app.logs("anonymous"), refused(/certificate required; check .*MQTT_CERT/));
  t.notMatch(stdout, /hunter|PRIVATE/);

  const problems = (change) =>
    problemsOf({ folder: keys, variables: { ...good, MQTT_CA: "ca.pem", ...change } });
  t.match(problems({ MQTT_KEY: "ca.key" }), [/not the key of MQTT_CERT/]);
  t.match(problems({ MQTT_URL: broker.url }), [/write mqtts:/]);
});

t.test("subscriptions and the will outlast a restart of the broker", async (t) => {
  const broker = await mosquitto(t);
  const main = `
    yield* mqtt.setWill("state", "gone", { retain: true, online: "here" });
    yield* mqtt.subscribe("in/+", ({ text }) => mqtt.publish("plus", text));
    yield* mqtt.subscribe("in/#", ({ text }) => mqtt.publish("hash", text, { qos: 0 }));
    let count = 0;
    yield* mqtt.subscribe("burst", () => ++count === 5000 && mqtt.publish("counted", count));
    yield* sleep(FOREVER);`;
  const app = runApps(t, { a: appWith(main, { MQTT_URL: broker.url }) });
  await app.printed(/connected to/);
  await broker.stop();
  await broker.start();
  await app.printed(/lost the broker.*connected to/s);
  const { client, heard, until } = await broker.listen();
  await until("state here");
  await client.publishAsync("in/a", "once");
  await until("plus once");
  for (let n = 0; n < 5000; n++) client.publish("burst", "");
  await until("counted 5000");
  t.same(heard.filter((line) => /^(plus|hash)/.test(line)).sort(), ["hash once", "plus once"]);
  heard.length = 0;
  app.child.kill();
  await until("state gone");
});

t.test("what is too large or forbidden does not hold up the rest, and a stop drains", async (t) => {
  const broker = await mosquitto(t, "allow_anonymous true\nmax_packet_size 2000\nacl_file acl", {
    acl: "topic read #\ntopic write n\n",
  });
  const { heard, until } = await broker.listen();
  const main = `
    yield* mqtt.publish("n", "x".repeat(3000));
    yield* mqtt.publish("forbidden", 1);
    yield* mqtt.publish("n", 2);
    ${EMPTIED}
    yield* mqtt.publish("large", new Uint8Array(2000), { qos: 0 });
    const { refused, unsent } = yield* mqtt.status();
    yield* log("refused", refused, "unsent", unsent);
    yield* onExit(mqtt.publish("n", "last"));`;
  const app = runApps(t, { a: appWith(main, { MQTT_URL: broker.url }) });
  await app.done;
  await until("n last");
  t.same(heard, ["n 2", "n last"]);
  t.match(app.logs(), [
    /connected/,
    /will not take .*Maximum Packet Size 2000/,
    "refused 2 unsent 1",
  ]);
});

t.test("a stop on a slow link leaves the backlog for the next start", async (t) => {
  const broker = await mosquitto(t);
  const { heard, until } = await broker.listen();
  const main = `
    if (yield* properties.get("isSent", false)) { ${EMPTIED} return; }
    yield* properties.set("isSent", true);
    for (let n = 1; n <= 500; n++) yield* mqtt.publish("n", n);
    yield* log("all accepted");`;
  let link = Promise.resolve();
  let millis = 100;
  const url = await gateway(t, broker, (bytes, _, upstream) => {
    const isHandshake = bytes.includes("MQTT");
    if (!isHandshake) link.then(() => setTimeout(() => upstream.write(bytes), millis));
    return !isHandshake;
  });
  const folder = folderWith(appFiles({ a: appWith(main, { MQTT_URL: url }) }));
  const first = run(t, folder);
  link = first.printed(/all accepted/);
  await first.done;
  t.match(first.logs().at(-1), /\d+ left in the outbox/);
  if (!t.notOk(existsSync(join(folder, "a/data/mqtt/refused.jsonl")))) return;

  millis = 0;
  await run(t, folder).done;
  await until("n 500");
  t.equal(new Set(heard).size, 500);
});

t.test("a write that finds no room is refused, and harms no other", async (t) => {
  const broker = await mosquitto(t);
  const { heard, until } = await broker.listen();
  const main = `
    let mayGo = false;
    yield* mqtt.subscribe("go", () => { mayGo = true; });
    while (!mayGo) yield* sleep("20 millis");
    for (const text of ["1", "x".repeat(9000), "2"])
      try { yield* mqtt.publish("n", text); } catch (error) { yield* log(error.code); }
    ${EMPTIED}`;
  const app = runApps(t, { a: appWith(main, { MQTT_URL: broker.url }) });
  await app.printed(/connected to/);
  execFileSync("prlimit", [`--pid=${app.events().pid("a")}`, "--fsize=4096"]);
  await (await broker.listen()).client.publishAsync("go", "now", { retain: true });
  await app.done;
  await until("n 2");
  t.same(heard, ["go now", "n 1", "n 2"]);
  t.same(app.logs().slice(1), ["ENOSPC"]);
});
