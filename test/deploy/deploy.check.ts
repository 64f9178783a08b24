import { execFile, spawnSync } from "node:child_process";
import {
  existsSync,
  readdirSync,
  readFileSync,
  readlinkSync,
  rmSync,
  statSync,
  writeFileSync,
} from "node:fs";
import { basename, join } from "node:path";
import { setTimeout as delay } from "node:timers/promises";
import { promisify } from "node:util";
import t from "tap";
import { buildBundle } from "../../api/build.ts";
import { type DeployOptions, deploy } from "../../api/deploy.ts";
import { sizeOf } from "../../services/release/content.ts";
import { BUNDLE_FILE, readManifest } from "../../services/release/manifest.ts";
import { cli } from "../support/cli.ts";
import { folderWith, writeFiles } from "../support/files.ts";
import { startBoard } from "./board.ts";

t.setTimeout(300_000);
const board = await startBoard();
t.teardown(board.stop);

const root = join(board.home, ".local/share/brezza");
const inThread = "brezza: { isolation: thread }\n";
const apps = folderWith({
  "counter/app.yaml": "name: Counter\n",
  "idle/app.yaml": `name: Idle\n${inThread}`,
  "idle/ts/main.ts": `import { app, sleep } from "brezza";
export default app(function* () { yield* sleep("1 hour"); });`,
});
const bundle = join(folderWith(), "bundle");
const target = process.arch === "arm64" ? "linux-arm64" : "linux-x64";
const sshArguments = ["-F", board.sshConfig];

const read = (...names: string[]) => readFileSync(join(...names), "utf8");
const current = () => basename(readlinkSync(join(root, "current")));
const starts = () => read(root, "data/counter/starts").trim().split("\n");

/** Gives the size. Most of a bundle is its packages, which no deploy here needs. */
async function build(options = {}) {
  await buildBundle({ apps: [apps], out: bundle, target, offline: true, board: "sim", ...options });
  const manifest = readManifest(bundle);
  const files = manifest.files.filter(({ path }) => !path.startsWith("runtime/node_modules/"));
  writeFileSync(join(bundle, BUNDLE_FILE), JSON.stringify({ ...manifest, files }));
  return sizeOf(files);
}

function buildVersion(version: string, then = 'yield* sleep("1 hour");') {
  writeFiles(apps, {
    "counter/ts/main.ts": `import { appendFileSync } from "node:fs";
import { app, sleep } from "brezza";
export default app(function* () {
  appendFileSync(import.meta.dirname + "/../data/starts", "${version}\\n");
  ${then}
});`,
  });
  return build();
}

async function send(options: Partial<DeployOptions> = {}) {
  const [result] = await deploy({
    hosts: ["board"],
    bundle,
    sshArguments,
    settle: 300,
    ...options,
  });
  return result;
}

async function onBoard(words: string) {
  const command = `.local/bin/brezza ${words} --format json`;
  const { stdout } = await promisify(execFile)("ssh", [...sshArguments, "board", command]);
  return JSON.parse(stdout.slice(stdout.indexOf("{")));
}

const states = async () => (await onBoard("top")).apps.map(({ app, state }) => `${app} ${state}`);

const firstSize = await buildVersion("one");

t.test("a board that is not ready is told what it needs, and is left alone", async (t) => {
  const answering = async (command: string, script: string) => {
    writeFileSync(join(board.bin, command), `#!/bin/sh\n${script}\n`, { mode: 0o755 });
    const { reason } = await send();
    rmSync(join(board.bin, command));
    return reason;
  };
  t.match(await answering("node", "exit 127"), "sudo apt install nodejs");
  t.match(await answering("node", "echo v20.18.1"), "has Node.js v20.18.1; install 20.19");
  const other = `[ $1 = -s ] && echo Linux || echo ${process.arch === "x64" ? "aarch64" : "x86_64"}`;
  t.match(await answering("uname", other), "build with --target linux-");
  t.match(await answering("getconf", "echo 32"), "install a 64-bit system");
  t.equal(
    await answering("sh", "echo This account is not available.; exit 1"),
    "This account is not available.\nthe board's command ended with exit code 1",
  );
  writeFiles(board.home, { "no-lingering": "" });
  t.match((await send()).reason, "sudo loginctl enable-linger brezza-test");
  rmSync(join(board.home, "no-lingering"));
  t.match((await send({ hosts: ["-V"] })).reason, "hostname contains invalid characters");
  t.notOk(existsSync(root));
});

t.test("a first install that was cut goes on where it ended", async (t) => {
  board.cable.bytesLeft = firstSize * 0.8;
  t.match(await send(), { outcome: "failed", reason: "Deploy again" });
  t.notOk(existsSync(join(root, "current")));

  const { connections } = board.cable;
  const result = await send({ hosts: ["for-logins"] });
  t.match(result, { outcome: "deployed", release: /^1-/ });
  t.ok(result.sentBytes < firstSize * 0.7);
  t.equal(board.cable.connections, connections + 1);
  t.same(starts(), ["one"]);
  t.same(await states(), ["counter running", "idle running"]);
  t.ok(existsSync(join(board.home, "enabled")));
});

t.test("systemd finds nothing wrong with the unit", async (t) => {
  const unit = join(board.home, ".config/systemd/user/brezza.service");
  const verify = (path: string) =>
    spawnSync("systemd-analyze", ["--user", "--man=no", "verify", path], {
      env: { PATH: process.env.PATH, HOME: board.home, XDG_RUNTIME_DIR: folderWith() },
      encoding: "utf8",
    });
  const { status, stderr } = verify(unit);
  t.equal(status, 0, stderr);
  t.notMatch(stderr, "brezza.service");
  const misspelt = folderWith({ "brezza.service": read(unit).replace("UMask", "Umask") });
  t.match(verify(join(misspelt, "brezza.service")).stderr, "Umask");
});

t.test("a no-op restarts nothing, and a host that fails does not stop the next", async (t) => {
  const before = read(board.home, "systemctl.log");
  const flags = ["--bundle", bundle, "--ssh-config", board.sshConfig];
  const { status, stdout } = await cli(["deploy", "locked", "board", ...flags]);
  t.match(
    stdout,
    /^locked: failed\n.*Permission denied.*\n.*Check the user.*\nboard: release 1-\w+ is running already/,
  );
  t.equal(status, 1);
  t.equal(read(board.home, "systemctl.log"), before);
  t.same(starts(), ["one"]);
});

t.test("an upgrade sends what changed or was damaged, and keeps what the board made", async (t) => {
  const inode = () => statSync(join(root, "current/runtime/dist/bundles/cli.js")).ino;
  const before = inode();
  writeFiles(root, {
    "current/runtime/LICENSE": "damaged",
    "current/apps/counter/.cache/kept": "kept",
    "cache/idle/old": "",
  });
  await onBoard("app clean-cache idle --force");
  t.same(readdirSync(join(root, "current/apps/idle/.cache")), []);
  await buildVersion("two");
  t.match(await send({ startTimeout: 30_000 }), { outcome: "deployed", sentFiles: 3 });
  t.equal(inode(), before);
  t.same(starts(), ["one", "two"]);
  t.equal(read(root, "current/apps/counter/.cache/kept"), "kept");
  t.same(await states(), ["counter running"], "an app that was stopped stays so");
});

t.test("a release whose app dies soon after its start is rolled back", async (t) => {
  const good = current();
  await buildVersion("bad", 'yield* sleep("600 millis"); throw new Error("no sensor");');
  const result = await send({ settle: 2000 });
  t.match(result, { outcome: "rolled-back", release: good, reason: /counter .*no sensor/ });
  t.equal(current(), good);
  t.same(starts().slice(0, 3), ["one", "two", "bad"]);
  t.equal(starts().at(-1), "two");
});

t.test("the board rolls back by itself when cut off, and lets no other deploy in", async (t) => {
  const good = current();
  rmSync(join(root, "last-deploy.json"));
  await build({ boardConfig: join(folderWith({ "c.yaml": "bord: sim\n" }), "c.yaml") });
  const cut = await send({ settle: 3000, onStep: board.cable.cut });
  t.match(cut, { outcome: "failed", reason: "rolls back by itself" });
  t.match(await send(), { outcome: "failed", reason: "another deploy is under way" });

  while (!existsSync(join(root, "last-deploy.json"))) await delay(50);
  t.match(JSON.parse(read(root, "last-deploy.json")), {
    outcome: "rolled-back",
    reason: /the daemon ended\n.*bord/,
  });
  t.equal(current(), good);
  t.same(await states(), ["counter running"]);
});

t.test("old releases are pruned, but no data and no imported app", async (t) => {
  const others = folderWith({
    "other app/app.yaml": "name: Other\n",
    "other app/ts/main.ts": 'import { app } from "brezza"; export default app(function* () {});',
  });
  writeFiles(root, { "apps/imported/app.yaml": "name: Broken, which does not count" });
  const before = starts();
  await build({ apps: [others] });
  t.match(await send({ keepReleases: 1 }), { outcome: "deployed" });
  t.same(readdirSync(join(root, "releases")), [current()]);
  t.same(readdirSync(join(root, "apps")), ["imported", "other app"]);
  t.same(await states(), ["imported failed", "other app stopped"]);
  t.same(starts(), before);
});
