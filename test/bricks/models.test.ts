import { join } from "node:path";
import t from "tap";
import { soundSource } from "../../services/bricks/models/media/source.ts";
import { findModel } from "../../services/bricks/models/paths.ts";
import { bootApps, REAL_TIME, runApps } from "../support/apps.ts";
import { makeEim } from "../support/eim.ts";
import { folderWith } from "../support/files.ts";
import { brickApp, png, said, wav } from "../support/model-bricks.ts";

const MOTION = makeEim({
  labels: ["idle", "Wave"],
  frames: 2,
  echo: true,
  anomaly: true,
  failOn: -5,
});
const SOUND = makeEim({ kind: "audio", labels: ["noise", "yes", "no"] });
const PICTURE = makeEim({ kind: "picture", labels: ["cat", "dog"] });
const DETECTOR = makeEim({ kind: "detector", labels: ["__proto__"] });
const FLAWS = makeEim({ kind: "visual-anomaly", labels: ["flaw"] });

const spots = (...blues) => png((x, y) => (y === 2 ? (blues[x] ?? 0) : 0));
const box = (x, confidence) => ({
  className: "__proto__",
  confidence,
  boundingBoxXyxy: [x, 2, x + 1, 3],
});

t.test("in TypeScript", async (t) => {
  const events = await runApps({
    motion: brickApp(
      { motion_detection: { EI_MOTION_DETECTION_MODEL: MOTION } },
      `yield* motionDetection.onMovementDetection("wave", (scores) => say(scores));
      yield* motionDetection.onMovementDetection("idel", () => {});
      for (const [idle, wave] of [[0.25, 0.75], [0.125, 0.375], [-5, 0], [0.75, 0.5]]) {
        yield* motionDetection.accumulateSamples([idle, wave, 0]);
        yield* motionDetection.accumulateSamples([0, 0, 0]);
        yield* sleep(10);
      }
      yield* say(yield* motionDetection.stats(), (yield* motionDetection.getSensorSamples()).length);
      try { yield* motionDetection.accumulateSamples([1, 2]); } catch ({ code }) { yield* say(code); }
      yield* motionDetection.configure({ confidence: 40 });`,
    ),
    vibration: brickApp(
      { vibration_anomaly_detection: { EI_VIBRATION_ANOMALY_DETECTION_MODEL: MOTION } },
      `const brick = vibrationAnomalyDetection;
      yield* brick.onAnomaly((score) => onExit(say(score)));
      const feed = function* (first, score) {
        yield* brick.accumulateSamples([first, 0, 0, 0, 0, score]);
        yield* sleep(10);
      };
      for (const score of [0.5, 1]) yield* feed(0, score);
      yield* brick.configure({ threshold: 3 });
      for (const score of [2, 4]) yield* feed(0, score);
      while (true) yield* feed(-5, 0);`,
    ),
    sound: brickApp(
      { audio_classification: { EI_AUDIO_CLASSIFICATION_MODEL: SOUND, AUDIO_DEVICE: "talk.wav" } },
      `const brick = audioClassification;
      yield* say(yield* brick.classifyFromFile("short.wav"));
      yield* say(yield* brick.classifyFromFile("/app/short.wav", { confidence: 0.5 }));
      for (const path of ["none.wav", "silent.wav"])
        try { yield* brick.classifyFromFile(path); } catch ({ code }) { yield* say(code); }
      setTimeout(() => {}, 60_000);
      yield* brick.configure({ confidence: 0.75 });
      for (const word of ["yes", "no"])
        yield* brick.onDetect(word, function* ({ className }) { yield* say(className, yield* uptime()); });
      yield* sleep(5000);
      yield* say(yield* brick.stats());`,
      {
        "talk.wav": wav([0, 1, 1, 2, 1, 1, 1, 0, 0], 16000, 2),
        "short.wav": wav([2]).subarray(0, -1),
        "silent.wav": wav([]),
      },
    ),
    stills: brickApp(
      {
        image_classification: { EI_CLASSIFICATION_MODEL: PICTURE },
        object_detection: { EI_OBJ_DETECTION_MODEL: DETECTOR },
        visual_anomaly_detection: { EI_V_ANOMALY_DETECTION_MODEL: FLAWS },
      },
      `yield* say(yield* imageClassification.classifyFromFile("dog.png"));
      yield* say((yield* imageClassification.classify("dog.png", { confidence: 0 })).length);
      yield* say(yield* objectDetection.detectFromFile("/app/spots.png"));
      yield* objectDetection.configure({ confidence: 0.7 });
      yield* say(yield* objectDetection.detect("spots.png"));
      yield* say((yield* visualAnomalyDetection.detectFromFile("spots.png")).detection);`,
      { "dog.png": png(() => 1), "spots.png": spots(64, 96, 192) },
    ),
    video: brickApp(
      { video_object_detection: { EI_V_OBJ_DETECTION_MODEL: DETECTOR, VIDEO_DEVICE: "clip" } },
      `yield* videoObjectDetection.onDetectAll(function* (found, frame) {
        yield* say(yield* uptime(), Object.entries(found), frame[1]);
        yield* sleep(250);
      });
      yield* sleep(1000);
      yield* say(yield* videoObjectDetection.stats());`,
      {
        "clip/1.png": spots(),
        "clip/2.png": spots(192, 96),
        "clip/3.png": spots(255),
        "clip/10.png": spots(0, 0, 128),
      },
    ),
    wrong: brickApp({ object_detection: { EI_OBJ_DETECTION_MODEL: PICTURE } }, "yield* say(1);"),
    stock: brickApp({ motion_detection: {} }, ""),
  });

  t.same(said(events, "motion"), [
    [{ idle: 0.25, Wave: 0.75 }],
    [{ classified: 3, dropped: 1 }, 8],
    ["EINVAL"],
  ]);
  t.match(events.logs("motion").join("\n"), /no label idel; did you mean "idle"/);
  t.match(events.reason("motion"), /confidence must be a number from 0 to 1, not 40/);
  t.same(said(events, "vibration"), [[1], [4]]);
  t.match(events.reason("vibration"), /its model has failed 3 times in a row/);
  t.same(said(events, "sound"), [
    [[]],
    [[{ className: "no", confidence: 0.75, start: 0 }]],
    ["ENOENT"],
    ["EINVAL"],
    ["yes", 1400],
    ["no", 2200],
    ["yes", 3400],
    [{ classified: 8, dropped: 0, hasEnded: true }],
  ]);
  t.same(said(events, "stills"), [
    [[{ className: "dog", confidence: 0.75 }]],
    [2],
    [[box(2, 0.75), box(1, 0.375)]],
    [[box(2, 0.75)]],
    [[{ className: "flaw", score: 0.75, boundingBoxXyxy: [2, 2, 3, 3] }]],
  ]);
  t.same(said(events, "video"), [
    [200, [["__proto__", [box(0, 0.75), box(1, 0.375)]]], 0x50],
    [450, [["__proto__", [box(2, 0.5)]]], 0x50],
    [{ classified: 3, dropped: 1, hasEnded: true }],
  ]);
  t.same(said(events, "wrong"), []);
  t.match(
    events.reason("wrong"),
    /finds objects in pictures, and .* use arduino:image_classification/,
  );
  t.match(
    events.reason("stock"),
    /app.yaml:1: .*Arduino's models.*EI_MOTION_DETECTION_MODEL: model/,
  );
});

t.test("without ffmpeg, an app that needs it is told what to install", async (t) => {
  t.intercept(process, "env", { value: { ...process.env, PATH: folderWith() } });
  const variables = { EI_V_CLASSIFICATION_MODEL: PICTURE, VIDEO_DEVICE: "a.mp4" };
  const events = await runApps({
    app: brickApp({ video_image_classification: variables }, "", { "a.mp4": "video" }),
  });
  t.match(events.reason("app"), /a.mp4: .*sudo apt install ffmpeg/);
});

t.test("App Lab's paths lead to the host's files", async (t) => {
  const folder = folderWith({ "a.json": "{}", "mine/b.json": "{}", "all/ootb/ei/c.json": "{}" });
  t.intercept(process, "env", { value: { ...process.env, MODELS_PATH: join(folder, "all") } });
  const find = (path) =>
    findModel({
      id: "arduino:object_detection",
      folder,
      model: "ei-model-1",
      variables: { EI_OBJ_DETECTION_MODEL: path, CUSTOM_MODEL_PATH: "mine" },
    }).slice(folder.length);
  t.equal(find("a.json"), "/a.json");
  t.equal(find("/app/a.json"), "/a.json");
  t.equal(find("/home/arduino/.arduino-bricks/ei-models/b.json"), "/mine/b.json");
  t.equal(find("/models/ootb/ei/b.json"), "/mine/b.json");
  t.equal(find("/models/ootb/ei/c.json"), "/all/ootb/ei/c.json");
  t.throws(() => find("d.json"), /there is no model at .*d.json/);
  t.throws(() => find("all"), /is a folder without/);
  t.throws(() => find(""), /no file is known for the model ei-model-1/);
});

t.test("a microphone on USB comes before the board's own", async (t) => {
  const proc = folderWith({
    "asound/pcm":
      "00-00: codec : codec : playback 1 : capture 1\n01-00: USB Audio : USB Audio : playback 1\n02-01: USB Audio : USB Audio : capture 1\n",
  });
  t.same(soundSource({ id: "", folder: proc, model: "", variables: {} }, { proc }), {
    kind: "alsa",
    name: "plughw:2,1",
  });
});

const CLIENT = `
import http.client, json, os
def ask(host, path, body=None, **headers):
    connection = http.client.HTTPConnection(host, 1337)
    connection.request("POST" if body else "GET", "/api/" + path, body, {key.replace("_", "-"): value for key, value in headers.items()})
    reply = connection.getresponse()
    text = reply.read().decode()
    print("=" + json.dumps([reply.status, json.loads(text) if reply.status == 200 else text]))
def upload(host, field, content):
    head = '--b\\r\\nContent-Disposition: form-data; name="%s"; filename="a.png"\\r\\n\\r\\n' % field
    ask(host, "image", head.encode() + content + b"\\r\\n--b--\\r\\n", content_type="multipart/form-data; boundary=b")
MOTION, OBJECTS = "ei-motion-detection-runner", "ei-obj-detection-runner"
`;

t.test("each brick of each Python app reaches its own model", async (t) => {
  const site = folderWith({ "sitecustomize.py": 'import os; os.environ["CUSTOMIZED"] = "yes"' });
  t.intercept(process, "env", { value: { ...process.env, PYTHONPATH: site } });
  const python = (bricks, code, files = {}) =>
    brickApp(bricks, undefined, { "python/main.py": CLIENT + code, ...files });
  const { runtime, events } = await bootApps(
    {
      two: python(
        {
          motion_detection: { EI_MOTION_DETECTION_MODEL: MOTION },
          object_detection: { EI_OBJ_DETECTION_MODEL: DETECTOR },
        },
        `ask(MOTION, "info")
ask(MOTION, "features", json.dumps({"features": [0.0005, 0.5, 0, 0, 0, 2]}))
upload(OBJECTS, "file", open("big.png", "rb").read())
ask(MOTION, "features", '{"features": [1]}')
ask(MOTION, "features", '{"features": [1, 2, 3, 4, 5, null]}')
ask(MOTION, "features", "[")
ask(MOTION, "features", " " * 5000)
upload(OBJECTS, "other", b"x")
upload(OBJECTS, "file", b"x")
ask(OBJECTS, "image", "x")
ask(MOTION, "info", origin="null")
`,
        { "big.png": png((x, y) => (x < 2 && y < 2 ? 255 : 0), 16) },
      ),
      other: python(
        { motion_detection: { EI_MOTION_DETECTION_MODEL: makeEim({ labels: ["own"] }) } },
        `ask(MOTION, "info")\nprint("=" + json.dumps([os.environ["CUSTOMIZED"]]))`,
      ),
      wrong: python({ object_detection: { EI_OBJ_DETECTION_MODEL: MOTION } }, ""),
      stock: python({ object_detection: {} }, ""),
    },
    { ...REAL_TIME, bubblewrap: false },
  );
  await runtime.run();
  await runtime.shutdown();

  const replies = said(events, "two");
  t.match(replies, [
    [
      200,
      { modelParameters: { labels: ["idle", "Wave"], input_features_count: 6, thresholds: Array } },
    ],
    [200, { result: { classification: { idle: 0, Wave: 0.5 }, anomaly: 2 } }],
    [
      200,
      {
        result: {
          bounding_boxes: [{ x: 0, width: 2 }],
          resized: { originalWidth: 16, newWidth: 8 },
        },
      },
    ],
    [400, /has 6 values, not 1/],
    [400, /must be finite/],
    [400, /must be JSON/],
    [413, /limit/],
    [400, /multipart file "file"/],
    [400, /neither PNG nor JPEG/],
    [400, /multipart file "file"/],
    [403, /only its app/],
  ]);
  t.match(said(events, "other"), [[200, { modelParameters: { labels: ["own"] } }], ["yes"]]);
  t.notMatch(events.logs("two").join("\n"), /container/);
  t.match(events.reason("wrong"), /needs a model that finds objects/);
  t.match(events.reason("stock"), /yolo-x-nano.eim is one of Arduino's models/);
});
