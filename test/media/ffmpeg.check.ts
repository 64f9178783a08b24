/** The model bricks with the real ffmpeg. Its ALSA input reads a file through ALSA's own plugins. */
import { execFileSync } from "node:child_process";
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import t from "tap";
import { childrenOf } from "../../services/process/process-stats.ts";
import { bootApps, REAL_TIME, runApps } from "../support/apps.ts";
import { makeEim } from "../support/eim.ts";
import { folderWith } from "../support/files.ts";
import { brickApp, said, wav } from "../support/model-bricks.ts";
import { eventually } from "../support/wire.ts";

const SOUND = makeEim({ kind: "audio", labels: ["noise", "yes", "no"] });
const DETECTOR = makeEim({ kind: "detector", labels: ["blue"], width: 1, height: 1 });

function made(name, ...options) {
  const path = join(folderWith(), name);
  execFileSync("ffmpeg", ["-loglevel", "error", ...options, path]);
  return readFileSync(path);
}

/** Black for a second and then blue, at 25 frames a second. Its index is at its end. */
const clip = (seconds, size) =>
  made(
    "clip.mp4",
    ...["-f", "lavfi", "-i", `color=black:s=${size}:d=${seconds}`],
    ...["-vf", "drawbox=c=blue:t=fill:enable='gte(t,1)'", "-c:v", "mpeg4"],
  );

const watcher = (name, content, main, settings?) =>
  brickApp(
    { video_object_detection: { EI_V_OBJ_DETECTION_MODEL: DETECTOR, VIDEO_DEVICE: name } },
    `const brick = videoObjectDetection; ${main}`,
    content === undefined ? {} : { [name]: content },
    settings,
  );

const listener = (name, main, files = {}) =>
  brickApp(
    { audio_classification: { EI_AUDIO_CLASSIFICATION_MODEL: SOUND, AUDIO_DEVICE: name } },
    `const brick = audioClassification; yield* brick.configure({ confidence: 0.5 }); ${main}`,
    files,
  );

const LISTEN = 'yield* brick.onDetect("no", () => say("no")); yield* sleep(FOREVER);';
const WATCH = 'yield* brick.onDetectAll(() => say("seen")); yield* sleep(FOREVER);';

function ffmpegsOf(parent) {
  return childrenOf(parent).filter(
    (pid) => readFileSync(`/proc/${pid}/comm`, "utf8") === "ffmpeg\n",
  );
}

function isGone(pid) {
  return !existsSync(`/proc/${pid}`) || /\) Z/.test(readFileSync(`/proc/${pid}/stat`, "utf8"));
}

t.test("files play at their own pace, whatever their names", async (t) => {
  const events = await runApps({
    video: watcher(
      "-concat:a|b %03d '$(x)'.mp4",
      clip(2, "1280x720"),
      `yield* brick.configure({ debounce: 500 });
      yield* brick.onDetect("blue", function* ({ boundingBoxXyxy }, frame) {
        yield* say(yield* uptime(), boundingBoxXyxy[2] <= 640, [...frame.subarray(0, 2), ...frame.subarray(-2)]);
      });
      yield* sleep(3000);
      yield* say(yield* brick.stats());`,
    ),
    sound: listener(
      "talk.wav",
      `yield* brick.onDetect("no", function* () { yield* say(yield* uptime()); });
      yield* sleep(4000);
      yield* say(yield* brick.stats(), (yield* brick.classifyFromFile("talk.wav")).at(-1));`,
      {
        "talk.wav": wav([0, 0, 0, 2, 2, 2, 2, 2], 48000, 2).fill(Buffer.from([2, 0]), 44 + 192_000),
      },
    ),
    still: watcher(
      "blue.bmp",
      made("blue.bmp", "-f", "lavfi", "-i", "color=blue:s=16x16", "-frames:v", "1"),
      'yield* brick.onDetectAll(() => say("seen")); yield* sleep(1000);',
    ),
    broken: watcher("notes.mp4", "This is no video.", WATCH),
    mute: listener("clip.mp4", LISTEN, { "clip.mp4": clip(1, "16x16") }),
    live: listener("null", LISTEN),
  });
  const ends = [0xff, 0xd8, 0xff, 0xd9];
  t.same(said(events, "video"), [
    [1100, true, ends],
    [1600, true, ends],
    [{ classified: 20, dropped: 0, hasEnded: true }],
  ]);
  t.same(said(events, "sound"), [
    [2200],
    [
      { classified: 7, dropped: 0, hasEnded: true },
      { className: "no", confidence: 0.75, start: 2400 },
    ],
  ]);
  t.same(said(events, "still"), [["seen"]]);
  t.match(events.reason("broken"), /notes.mp4: ffmpeg ended with exit code \d+ \(.*Invalid data/);
  t.match(events.reason("mute"), /clip.mp4: ffmpeg ended .*does not contain any stream/);
  t.match(events.reason("live"), /null: keeps real time/);
});

t.test("devices, and the end of ffmpeg", async (t) => {
  const home = folderWith({ "sound.raw": wav(new Array(200).fill(2)).subarray(44) });
  const config = `pcm.mock { type file; slave.pcm { type null }; file "/dev/null"; infile "${home}/sound.raw" }`;
  process.env.ALSA_CONFIG_PATH = join(folderWith({ "alsa.conf": config }), "alsa.conf");
  const long = clip(120, "64x64");
  const { runtime, events } = await bootApps(
    {
      microphone: listener("mock", LISTEN),
      unplugged: listener("nothing", LISTEN),
      camera: watcher("/dev/null", undefined, WATCH),
      thread: watcher("long.mp4", long, WATCH, { isolation: "thread" }),
      stopped: watcher("long.mp4", long, WATCH),
      orphaned: watcher("long.mp4", long, WATCH),
    },
    REAL_TIME,
  );
  t.teardown(() => runtime.shutdown());
  await events.until(() => said(events, "microphone").length > 0);
  await events.until(() => events.reason("unplugged") && events.reason("camera"));
  t.match(
    events.reason("unplugged"),
    /nothing: ffmpeg ended .*cannot open audio device.*connected/,
  );
  t.match(events.reason("camera"), /\/dev\/null: ffmpeg ended .*VIDIOC_QUERYCAP/);

  await events.until(() => ["thread", "stopped", "orphaned"].every((app) => said(events, app)[0]));
  const [[microphone], [stopped], [orphaned], [ofThread]] = [
    ...["microphone", "stopped", "orphaned"].map((app) => ffmpegsOf(events.pid(app))),
    ffmpegsOf(process.pid),
  ];
  t.notOk([microphone, stopped, orphaned, ofThread].some(isGone));

  process.kill(microphone, "SIGKILL");
  process.kill(events.pid("orphaned"), "SIGKILL");
  await events.until(() => events.reason("microphone"));
  t.match(events.reason("microphone"), /mock: ffmpeg was killed by SIGKILL/);
  await runtime.shutdown();
  await eventually(() => [stopped, orphaned, ofThread].every(isGone));
});
