/** The commands for models and their data. */
import { type Command, Option } from "commander";
import { addCommand, assignments, type WithCommon, withSettings } from "../commands.ts";
import { type Settings, setting } from "../setting.ts";
import { BOARD, SERIAL_BAUDRATE } from "../shared-settings.ts";

const MODEL = {
  modelTimeout: setting.duration(
    "--model-timeout <time>",
    "how long a model may take to answer (default: 60s)",
  ),
  axisCount: setting.count(
    "--axis-count <n>",
    "the number of axes of a WebAssembly export that is too old to tell",
  ),
} satisfies Settings;
const STRIDE = {
  stride: setting.duration(
    "--stride <time>",
    "from one window to the next (default: a quarter of a window)",
  ),
} satisfies Settings;
const FREQUENCY = setting.positive("--frequency <hz>", "frames a second");

const CLASSIFY = {
  ...MODEL,
  ...STRIDE,
  continuous: setting.toggle(
    "--continuous",
    "classify slice by slice, through the moving-average filter",
  ),
} satisfies Settings;
const TEST = {
  ...MODEL,
  ...STRIDE,
  minAccuracy: setting.positive(
    "--min-accuracy <share>",
    "exit with 1 below this accuracy, such as 0.9",
  ),
} satisfies Settings;
const TRAIN = {
  window: setting.duration("--window <time>", "how much the model sees at a time (default: 2s)"),
  ...STRIDE,
  frequency: FREQUENCY,
  neighbours: setting.integer("--neighbours <k>", "how many examples vote (default: 5)"),
  dspVersion: setting.integer("--dsp-version <n>", "of the DSP block (default: its latest)"),
} satisfies Settings;
const INFO = { ...MODEL, dspVersion: TRAIN.dspVersion } satisfies Settings;
const RECORD = {
  ...BOARD,
  length: setting.duration("--length <time>", "of each sample (default: 10s)"),
  count: setting.integer("--count <n>", "how many samples, one after another (default: 1)"),
  frequency: FREQUENCY,
  gyroscope: setting.toggle("--gyroscope", "record the rotation too"),
  bus: setting.text("--bus <name>", "the sensor's I2C bus (default: the board's only one)"),
  serial: setting.text(
    "--serial <port>",
    "record lines of numbers from a port, a path, or - for the standard input",
  ),
  ...SERIAL_BAUDRATE,
  axes: setting.text("--axes <names>", "of the numbers in a line, such as accX,accY,accZ"),
  cbor: setting.toggle("--cbor", "write CBOR in place of JSON"),
  hmacKey: {
    ...setting.text("--hmac-key <key>", "the project's key, to sign samples with"),
    isSecret: true,
  },
  virtualTime: setting.toggle("--virtual-time", "record a simulated board without waiting"),
} satisfies Settings;

export type ModelSettings = WithCommon<typeof MODEL>;
export type InfoSettings = WithCommon<typeof INFO>;
export type ClassifySettings = WithCommon<typeof CLASSIFY>;
export type TestSettings = WithCommon<typeof TEST>;
export type TrainSettings = WithCommon<typeof TRAIN>;
export type RecordSettings = WithCommon<typeof RECORD>;
export type LabelsKind = "info" | "bounding-boxes" | "structured";

interface Assigned {
  readonly set?: Record<string, string>;
}

const MODEL_HELP =
  "an .eim file, a WebAssembly export (its folder or .js), or a model from brezza ei train";

export function addEi(program: Command): void {
  const ei = addCommand(
    program,
    "ei",
    "record samples, and train, test and run models",
    "brezza ei record data wave && brezza ei record data idle",
    "brezza ei train data -o gestures.model.json",
  );
  const common = withSettings(ei, {});
  const add = addCommand.bind(undefined, ei);
  const set = assignments("--set <key=value>", "a parameter of the block; may be repeated");

  const info = add(
    "info",
    "describe a model, or a block's parameters.json",
    "brezza ei info gestures.model.json",
    "brezza ei info --set filter-type=low",
  )
    .argument("[file]", "default: the parameters of the built-in DSP block")
    .addOption(set);
  const infoSettings = withSettings(info, INFO);
  info.action(async (file: string | undefined, { set = {} }: Assigned) =>
    (await import("./info.ts")).info(file, set, await infoSettings()),
  );

  const classify = add(
    "classify",
    "run a model over a sample or a picture",
    "brezza ei classify gestures.model.json wave.csv",
  )
    .argument("<model>", MODEL_HELP)
    .argument("<sample>", "JSON, CBOR, CSV, WAV, PNG or JPEG");
  const classifySettings = withSettings(classify, CLASSIFY);
  classify.action(async (model: string, sample: string) =>
    (await import("./classify.ts")).classify(model, sample, await classifySettings()),
  );

  const train = add(
    "train <folder>",
    "make a built-in model from a data set",
    "brezza ei train data -o gestures.model.json --window 1s --set fft-length=32",
  )
    .requiredOption("-o, --out <model>", "the file to write")
    .addOption(set);
  const trainSettings = withSettings(train, TRAIN);
  train.action(async (folder: string, { out, set = {} }: Assigned & { out: string }) =>
    (await import("./train.ts")).train(folder, out, set, await trainSettings()),
  );

  const test = add(
    "test",
    "score a model against the labels of a data set",
    "brezza ei test gestures.model.json data --min-accuracy 0.9",
  )
    .argument("<model>", MODEL_HELP)
    .argument("<folder>");
  const testSettings = withSettings(test, TEST);
  test.action(async (model: string, folder: string) =>
    (await import("./test.ts")).test(model, folder, await testSettings()),
  );

  const record = add(
    "record <folder> <label>",
    "record samples from a Modulino Movement, or from lines of numbers",
    "brezza ei record data wave --length 5s --count 4",
    "brezza monitor | brezza ei record data idle --serial - --axes accX,accY,accZ",
  );
  const recordSettings = withSettings(record, RECORD);
  record.action(async (folder: string, label: string) =>
    (await import("./record.ts")).record(folder, label, await recordSettings()),
  );

  add(
    "dataset <folder>",
    "check a data set, and count what it holds",
    "brezza ei dataset data --write info",
  )
    .addOption(
      new Option("--write <labels>", "write its labels file of this kind").choices([
        "info",
        "bounding-boxes",
        "structured",
      ]),
    )
    .action(async (folder: string, { write }: { write?: LabelsKind }) =>
      (await import("./dataset.ts")).dataset(folder, write, await common()),
    );

  add(
    "deploy-block",
    "as a custom deployment block, write deploy.zip with a ready app",
    "brezza ei deploy-block --metadata deployment-metadata.json",
  )
    .requiredOption("--metadata <file>", "the JSON file that names the input and output folders")
    .action(async ({ metadata }: { metadata: string }) =>
      (await import("./deploy-block.ts")).deploy(metadata, await common()),
    );
}
