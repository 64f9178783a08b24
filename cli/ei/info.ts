import { InputError } from "../../services/files/input-error.ts";
import { isModelFile } from "../../services/impulse/built-in/model-file.ts";
import type { ModelInfo } from "../../services/impulse/model.ts";
import { toArguments } from "../../services/impulse/parameters/arguments.ts";
import type { Block, Value } from "../../services/impulse/parameters/parameter.ts";
import { readParameters } from "../../services/impulse/parameters/read.ts";
import { resolveParameters } from "../../services/impulse/parameters/resolve.ts";
import { SPECTRAL_BLOCK } from "../../services/impulse/tools/train.ts";
import { print, warn } from "../print.ts";
import { oneLine, table } from "../text.ts";
import type { InfoSettings } from "./commands.ts";
import { withModel } from "./with-model.ts";

type Given = Readonly<Record<string, string>>;

function describeInput({
  picture,
  windowSize,
  frameSize,
  frequency,
  axes,
  sensor,
}: ModelInfo): string {
  if (picture !== undefined)
    return `a picture of ${picture.width}x${picture.height}, ${picture.channels === 1 ? "grey" : "colour"}, ${picture.resizeMode}`;
  const names = axes?.map(({ name }) => name).join(", ") ?? sensor;
  return `${windowSize / frameSize} frames of ${frameSize} (${names}) at ${frequency} Hz`;
}

function describeModel(model: ModelInfo): string {
  const rows = [
    ["project", [model.project.owner, model.project.name].filter(Boolean).join(" / ")],
    ["engine", model.engine],
    ["type", model.type],
    ["input", describeInput(model)],
    ["labels", model.labels.join(", ")],
    ["anomaly", model.anomaly],
    ...model.thresholds.flatMap(({ id, type, values }) =>
      Object.entries(values).map(([key, value]) => [
        "threshold",
        `block ${id} (${type}): ${key} ${Number(value.toPrecision(6))}`,
      ]),
    ),
  ];
  return table(rows);
}

/** A block that lacks a required value can still be looked at. */
function tryResolve(
  block: Block,
  given: Given,
  version: number | undefined,
): Record<string, Value> | undefined {
  try {
    return resolveParameters(block, given, {
      where: "--set",
      ...(version !== undefined && { version }),
    });
  } catch (error) {
    if (!(error instanceof InputError) || Object.keys(given).length > 0) throw error;
    warn(error.message);
    return undefined;
  }
}

function showBlock(block: Block, given: Given, settings: InfoSettings): void {
  const values = tryResolve(block, given, settings.dspVersion);
  const rows = block.parameters.map(({ param, type, valid, value, help, name }) => [
    param,
    valid.length > 0 && valid.length < 6 ? valid.map((choice) => choice.value).join("|") : type,
    String(
      values === undefined ? (value ?? "") : Object.hasOwn(values, param) ? values[param] : "-",
    ),
    help ?? name,
  ]);
  const args = values && toArguments(block, values);
  const listing = table([["PARAMETER", "TYPE", "VALUE", ""], ...rows]);
  const quoted = args?.map((word) =>
    /^[\w.,:=/+-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`,
  );
  print(
    settings,
    { ...block, values, arguments: args },
    quoted ? `${listing}\n${oneLine(quoted.join(" "))}\n` : listing,
  );
}

export async function info(
  file: string | undefined,
  given: Given,
  settings: InfoSettings,
): Promise<void> {
  if (file === undefined) return showBlock(SPECTRAL_BLOCK, given, settings);
  if (file.endsWith(".json") && !isModelFile(file))
    return showBlock(readParameters(file), given, settings);
  if (Object.keys(given).length > 0)
    throw new InputError("--set", "it is for a parameters.json, and this is a model; leave it out");
  return withModel(file, settings, ({ engine }) =>
    print(settings, engine.info, describeModel(engine.info)),
  );
}
