/** Holds both ends of the protocol to what was recorded from real .eim files. */
import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { connect } from "node:net";
import { join } from "node:path";
import t from "tap";
import { openEngine } from "../../services/impulse/engines/open.ts";
import { type EimSpec, makeEim } from "../support/eim.ts";
import { folderWith } from "../support/files.ts";

const { models } = JSON.parse(
  readFileSync(join(process.env.BREZZA_CORPUS, "eim-transcripts.json"), "utf8"),
);

/** Ours, in the shape of each recorded model. */
const TWINS: Record<string, EimSpec> = {
  gestures: { anomaly: true },
  keyword: { kind: "audio", labels: ["helloworld", "noise", "unknown"] },
  fomo: {
    kind: "detector",
    labels: ["face"],
    width: 96,
    height: 96,
    info: {
      type: "constrained_object_detection",
      thresholds: [{ id: 33, type: "object_detection", values: { min_score: Math.fround(0.55) } }],
    },
  },
};

/** Where only a summary was kept, the input is zeros. */
function requestOf({ request, requestSummary }, windowSize: number) {
  if (request !== undefined) return request;
  const { id, ...summary } = requestSummary;
  const [[kind, text]] = Object.entries<string>(summary);
  return { id, [kind]: new Array(Number.parseInt(text, 10) || windowSize).fill(0) };
}

/** All of a reply that depends on neither the weights nor the build. */
function essenceOf({ project, inferencing_engine: _, ...reply }) {
  const { model_parameters: parameters, features_shm: memory, result, timing } = reply;
  return {
    ...reply,
    project: project && ["id", "owner", "name", "deploy_version"].map((key) => typeof project[key]),
    model_parameters: parameters && { ...parameters, inferencing_engine: null },
    features_shm: memory && { ...memory, name: /^\/[\w-]+$/.test(memory.name) },
    result: result && {
      kinds: Object.keys(result).sort(),
      labels: Object.keys(result.classification ?? {}),
      isSilent: Object.values(result.classification ?? {}).every((score) => score === 0),
    },
    timing: timing && ["dsp", "classification", "anomaly"].map((key) => typeof timing[key]),
  };
}

for (const [name, spec] of Object.entries(TWINS)) {
  const { exchanges } = models[name];
  const hello = exchanges.find(({ reply }) => reply.model_parameters).reply;
  const parameters = hello.model_parameters;

  t.test(`our .eim answers as ${name} did`, async (t) => {
    const address = join(folderWith(), "socket");
    const child = spawn(makeEim(spec), [address]);
    t.teardown(() => child.kill());
    const [banner] = await once(child.stdout, "data");
    t.ok(models[name].stdoutAtStart.replaceAll("<socket>", address).endsWith(String(banner)));
    const socket = connect(address);
    let memory: string;
    for (const exchange of exchanges) {
      const request = requestOf(exchange, parameters.input_features_count);
      if (request.classify_shm) writeFileSync(memory, new Float32Array(375), { flag: "r+" });
      socket.write(JSON.stringify(request));
      let text = "";
      while (!text.endsWith("\n\0")) text += (await once(socket, "data"))[0];
      const reply = JSON.parse(text.slice(0, -1));
      if (reply.features_shm) memory = `/dev/shm${reply.features_shm.name}`;
      t.strictSame(essenceOf(reply), essenceOf(exchange.reply), exchange.note);
    }
    socket.end();
    t.same(await once(child, "exit"), [0, null], "it ends when its client leaves");
    t.notOk(existsSync(memory), "and removes its memory");
  });

  t.test(`our client reads what ${name} said`, async (t) => {
    const replies = [
      hello,
      ...exchanges.map(({ reply }) => reply).filter((reply) => reply !== hello),
    ];
    const engine = await openEngine(
      makeEim({ replies: replies.map(({ id: _, ...rest }) => rest) }),
    );
    t.teardown(() => engine.close());
    t.has(engine.info, {
      project: { name: hello.project.name, deployVersion: hello.project.deploy_version },
      type: parameters.model_type,
      sensor: { gestures: "accelerometer", keyword: "microphone", fomo: "camera" }[name],
      labels: parameters.labels,
      frameSize: parameters.axis_count,
      windowSize: parameters.input_features_count,
      sliceSize: { gestures: 93, keyword: 4000, fomo: 2304 }[name],
      frequency: parameters.frequency,
      anomaly: name === "gestures" ? "score" : "none",
    });
    t.same(engine.info.thresholds, spec.info?.thresholds ?? []);
    t.same(
      engine.info.picture,
      spec.width && { width: 96, height: 96, channels: 3, resizeMode: "fit-shortest" },
    );
    t.equal(engine.takesSlices, name === "keyword");

    const window = new Float32Array(engine.info.windowSize);
    for (const { error, result, timing } of replies.slice(1)) {
      if (error !== undefined) {
        const code = error.endsWith("was -5") ? -5 : "EINVAL";
        await t.rejects(engine.classify(window), { code, message: error }, error);
      } else if (result === undefined) {
        await t.resolves(engine.setThreshold(33, "min_score", 0.05));
      } else {
        const { bounding_boxes: boxes, ...rest } = result;
        t.strictSame(await engine.classify(window), {
          ...rest,
          ...(boxes && { boxes }),
          timing: {
            dsp: timing.dsp,
            classification: timing.classification,
            anomaly: timing.anomaly,
          },
        });
      }
    }
  });
}
