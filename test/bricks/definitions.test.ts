import { once } from "node:events";
import { chmodSync, readFileSync, statSync, symlinkSync } from "node:fs";
import { createServer } from "node:net";
import { join } from "node:path";
import fc from "fast-check";
import t from "tap";
import { problemsOf } from "../../services/bricks/definitions/checks.ts";
import { portProblems } from "../../services/bricks/definitions/ports.ts";
import {
  portsOf,
  resolveBricks,
  secretsOf,
  variablesOf,
} from "../../services/bricks/definitions/resolve.ts";
import { loadApp } from "../../services/manifest/app-folder.ts";
import {
  addBrick,
  editManifest,
  removeBrick,
  setDetails,
  updateBrick,
} from "../../services/manifest/edit.ts";
import { folderWith, writeFiles } from "../support/files.ts";
import { holds } from "../support/property.ts";

function appWith(manifest, files = {}, folder = "demo") {
  const all = { "app.yaml": manifest, "ts/main.ts": "", ...files };
  const app = loadApp(writeFiles(join(folderWith(), folder), all));
  return { app, ...resolveBricks(app) };
}

function problems(manifest, system = {}, files = {}) {
  const { app, bricks } = appWith(manifest, files);
  const root = folderWith(system);
  const host = { board: "unoq", sys: join(root, "sys"), proc: join(root, "proc") };
  return problemsOf(app, bricks, host).map((problem) => problem.replaceAll(`${app.path}/`, ""));
}

t.test("local bricks are found at any depth and behind links, and shadow Arduino's", async (t) => {
  const { app } = appWith("bricks: [arduino:web_ui, pump, linked, broken]", {
    "bricks/a/b/c/brick_config.yaml": "id: arduino:web_ui\nports: ['8000']",
    "bricks/bad/brick_config.yaml": "id: broken\nports: [http]",
    "bricks/pump/brick_config.yaml": "id: pump",
    "bricks/pump/brick_compose.yaml": "",
    "bricks/twin/brick_config.yaml": "id: pump",
  });
  symlinkSync(folderWith({ "brick_config.yaml": "id: linked" }), join(app.path, "bricks/link"));
  symlinkSync("..", join(app.path, "bricks/a/loop"));
  const { bricks, warnings } = resolveBricks(app);
  t.same(
    bricks.map(({ definition }) => definition?.ports),
    [[8000], [], [], undefined],
  );
  t.equal(warnings.length, 3);
  t.match(warnings, [
    /bad.brick_config.yaml:2: ports.*skipped/,
    /twin.*has the id pump too/,
    /app.yaml:1: pump has containers/,
  ]);
});

t.test("variables are defaults, then the model's, then app.yaml's, brick by brick", async (t) => {
  const { bricks, warnings } = appWith(`bricks:
  - arduino:object_detection: { model: face-detection, variables: { BIND_ADDRESS: "::1" } }
  - arduino:motion_detection: { model: my-own, variables: { CUSTOM_MODEL_PATH: here, API_KEY: a } }
  - arduino:dbstorage_tsstore
  - arduino:cloud_asr: { variables: { API_KEY: b, LANGUAGE: "" } }
`);
  t.strictSame(variablesOf(bricks), {
    EI_OBJ_DETECTION_MODEL: "/models/ootb/ei/lw-face-det.eim",
    CUSTOM_MODEL_PATH: "here",
    BIND_ADDRESS: "127.0.0.1",
    API_KEY: "b",
    LANGUAGE: "",
  });
  t.same(secretsOf(bricks), ["a", "b"]);
  t.match(warnings, [/:3: .* declares no variable API_KEY/, /:5: LANGUAGE .* is empty/]);
});

t.test("every problem is reported, with its line", async (t) => {
  const ids = ["cloud_llm", "tts", "web_ui", "streamlit_ui", "dbstorage_tsstore", "unheard_of"];
  t.same(problems(`bricks:\n${ids.map((id) => `  - arduino:${id}\n`).join("")}`), [
    'app.yaml:2: arduino:cloud_llm needs API_KEY; add "variables: { API_KEY: ... }" under the brick',
    "app.yaml:3: arduino:tts runs on ventunoq, and not on unoq; remove it, or use that board",
    "app.yaml:5: arduino:streamlit_ui needs port 7000, as arduino:web_ui does; keep one of them",
  ]);
  const moved = "  - arduino:web_ui: { variables: { WEB_UI_PORT: '7001' } }";
  t.same(problems(`bricks:\n${moved}\n  - arduino:streamlit_ui\n`), []);
});

t.test("a codec is no camera, and a file may stand in for one", async (t) => {
  const codecs = {
    "sys/class/video4linux/video0/name": "qcom-venus-decoder\n",
    "sys/class/video4linux/video1/name": "qcom-venus-encoder\n",
  };
  const camera = { ...codecs, "sys/class/video4linux/video2/name": "USB Camera\n" };
  const video = (details) => `bricks: [arduino:video_object_detection: ${details}]`;
  const from = (source) => video(`{ variables: { VIDEO_DEVICE: ${source} } }`);
  t.match(problems(video("{}"), codecs), [/needs a camera, and none is connected/]);
  t.same(problems(video("{}"), camera), []);
  t.same(problems(video("{ devices: [remote_camera_0] }")), []);
  t.same(problems(from("clip.mp4"), {}, { "clip.mp4": "" }), []);
  t.match(problems(from("clip.mp4")), [/there is no file clip.mp4/]);
  t.match(problems(from("/dev/video1"), camera), [/is none; use \/dev\/video2$/]);
});

t.test("a speaker is no microphone", async (t) => {
  const both = "bricks: [arduino:keyword_spotting, arduino:wave_generator]";
  const card = (streams) => ({ "proc/asound/pcm": `00-00: USB Audio : USB Audio : ${streams}\n` });
  t.match(problems(both), [/a microphone/, /a speaker/]);
  t.match(problems(both, card("playback 1")).join("\n"), /^.*a microphone.*$/);
  t.same(problems(both, card("playback 1 : capture 1")), []);
});

t.test("ports collide between apps, and with other programs", async (t) => {
  const ports = (manifest, folder) => {
    const { app, bricks } = appWith(manifest, {}, folder);
    return portsOf(app, bricks);
  };
  const one = ports(
    "ports: [0, 7000, 80]\nbricks: [arduino:web_ui, arduino:object_detection]",
    "one",
  );
  t.same(
    one.map(({ port, source }) => `${port} ${source}`),
    ["7000 arduino:web_ui", "80 app.yaml"],
  );

  const row = (port, state) =>
    `   0: ${"0".repeat(32)}:${port} ${"0".repeat(32)}:0000 ${state} 0\n`;
  const proc = folderWith({ "net/tcp6": row("1B58", "0A") + row("0050", "06") });
  const check = (wanted, taken) => portProblems(wanted, new Map(taken), { proc }).join("\n");
  t.match(
    check(one, [[7000, "two"]]),
    /^.*:2: one needs port 7000 for arduino:web_ui, and so does two.*$/,
  );
  t.match(check(one, []), /^.*7000.*another program.*$/);
  t.equal(check(one, [[7000, "one"]]), "");
  t.match(
    check([...one, ...ports("ports: [80]", "two")], []),
    /two needs port 80, and so does one/,
  );

  const server = createServer().listen(0, "127.0.0.1");
  t.teardown(() => server.close());
  await once(server, "listening");
  t.match(portProblems(ports(`ports: [${server.address().port}]`), new Map()), [/another program/]);
});

function edited(manifest, change) {
  const folder = folderWith({ "app.yaml": manifest });
  editManifest(folder, change);
  return readFileSync(join(folder, "app.yaml"), "utf8");
}

t.test("an edit keeps comments, unknown keys, numbers and layout", async (t) => {
  const manifest = `# Mine\n\nname:   Old # shown\nmine:   [ 1,2 ]   # odd\n\n\nbricks:
# the page
- arduino:web_ui
- arduino:cloud_asr:
    variables:
      API_KEY: 007 # ask
brezza:
      uses: [ei]
---
notes: here
`;
  const rename = (document) => setDetails(document, { name: "New" });
  t.equal(
    edited(manifest, () => {}),
    manifest,
  );
  t.equal(edited(manifest, rename), manifest.replace("  Old", "New"));
  t.equal(edited("name: a\r\nicon:  🔴\r\n", rename), "name: New\r\nicon:  🔴\r\n");
  t.equal(edited("", rename), "name: New\n");
  t.equal(
    edited(manifest, (document) =>
      updateBrick(document, "arduino:cloud_asr", { variables: { LANGUAGE: "en" } }),
    ),
    manifest.replace("# ask\n", "# ask\n      LANGUAGE: en\n"),
  );
});

t.test("bricks are added, changed and removed in each of their forms", async (t) => {
  const { app } = appWith(
    "bricks:\n  - a # first\n  - b: {}\n  - id: c\n  - d:\n      variables: &v { K: v, L: w }\n  - e: { variables: *v }\n  - f:\n",
  );
  editManifest(app.path, (document) => {
    for (const id of "abcf") updateBrick(document, id, { model: "m" });
    updateBrick(document, "e", { variables: { K: null } });
    addBrick(document, "g", { devices: ["remote_camera_0"] });
    removeBrick(document, "b");
  });
  const bricks = loadApp(app.path).manifest.bricks;
  t.same(
    bricks.map(({ id, model, variables, devices }) =>
      [id, model, ...Object.keys(variables), ...devices].join(" "),
    ),
    ["a m", "c m", "d  K L", "e  L", "f m", "g  remote_camera_0"],
  );
  t.match(readFileSync(join(app.path, "app.yaml"), "utf8"), "# first");
  t.throws(() => editManifest(app.path, (document) => addBrick(document, "a")), /already/);
  t.throws(() => editManifest(app.path, (document) => removeBrick(document, "b")), /not among/);
});

t.test("any text reads back, and what would not load is not written", async (t) => {
  const { app } = appWith("name: 12\nbricks: []\n");
  const file = join(app.path, "app.yaml");
  chmodSync(file, 0o600);
  t.throws(
    () => editManifest(app.path, (document) => setDetails(document, { icon: "ab" })),
    /one emoji/,
  );
  t.equal(readFileSync(file, "utf8"), "name: 12\nbricks: []\n");

  const texts = fc.string({ unit: fc.constantFrom(..."a1 :#-\n\"'~é{\u00a0") });
  const readsBack = fc.property(texts, (name) => {
    editManifest(app.path, (document) => setDetails(document, { name }));
    return loadApp(app.path).manifest.name === name;
  });
  t.ok(await holds(readsBack, 40));
  t.equal(statSync(file).mode & 0o777, 0o600);
});
