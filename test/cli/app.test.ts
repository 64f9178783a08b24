import { readdirSync } from "node:fs";
import { join } from "node:path";
import { createApp, importApp } from "brezza/runtime";
import t from "tap";
import { cli } from "../support/cli.ts";
import { folderWith } from "../support/files.ts";

t.test("a new app passes its test, also after an export and an import", async (t) => {
  const cwd = folderWith();
  createApp("plain", { parent: cwd, sketch: false });
  createApp("demo", { parent: join(cwd, ".cache") });
  t.match(await cli(["app", "export", ".cache/demo"], { cwd }), {
    status: 0,
    stderr: /App Lab imports only an app with python\/main.py/,
  });
  const demo = await importApp(join(cwd, "demo.zip"), { parent: cwd });
  t.same(readdirSync(join(demo, "sketch")), ["sketch.ino", "sketch.yaml"]);
  t.match(await cli(["test"], { cwd }), { status: 0, stdout: /ok 1 - demo\/.*ok 2 - plain\//s });
});

t.test("a new app's folder is a slug of its name, and its texts stay texts", async (t) => {
  const cwd = folderWith({ "broken/app.yaml": "name: [" });
  await cli(
    ["app", "new", "Caffè: #1/2", "-i", "☕", "-d", "a: b\nicon: x", "-b", "arduino:web_ui"],
    { cwd },
  );
  const { status, stdout } = await cli(["app", "list", "--format", "json"], {
    cwd,
    env: { ARDUINO_APP_CLI__APPS_DIR: cwd },
  });
  const listing = JSON.parse(stdout);
  t.equal(status, 0, "also with a broken app");
  t.same(listing.apps, [
    {
      id: "user:caffe-1-2",
      name: "Caffè: #1/2",
      description: "a: b\nicon: x",
      icon: "☕",
      status: "stopped",
      path: join(cwd, "caffe-1-2"),
      bricks: ["arduino:web_ui"],
    },
  ]);
  t.match(listing.broken_apps, [
    { name: "broken", path: join(cwd, "broken"), error: /app.yaml:1: invalid YAML/ },
  ]);
  t.match(
    (await cli(["app", "list"], { cwd })).stdout,
    /caffe-1-2 +stopped +☕ Caffè.*Broken apps:\n {2}broken: /s,
  );
});

t.test("app new overwrites nothing, and leaves nothing when it refuses", async (t) => {
  const cwd = folderWith({ "demo/mine": "" });
  for (const args of [["demo"], ["???"], ["other", "--icon", "no"]]) {
    t.equal((await cli(["app", "new", ...args], { cwd })).status, 2);
  }
  t.same(readdirSync(cwd, { recursive: true }), ["demo", "demo/mine"]);
});
