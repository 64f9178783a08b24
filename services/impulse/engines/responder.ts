/** Answers the requests of the .eim protocol from a `LocalModel`, with the protocol's error texts. */
import { InputError, systemCause } from "../../files/input-error.ts";
import { type Inference, ModelError } from "../model.ts";
import type { LocalModel } from "./engine.ts";
import { isMessage, type Message } from "./protocol.ts";
import { SharedFloats } from "./shared-floats.ts";
import { helloReply, resultReply } from "./write-replies.ts";

const DSP_ERROR = -5;
const NO_SUCH_KEY = -34;
const INFERENCES = ["classify", "classify_shm", "classify_continuous", "classify_continuous_shm"];

class Refusal extends Error {}

function failureOf(error: unknown): Message {
  if (error instanceof Refusal) return { error: error.message };
  if (error instanceof ModelError && typeof error.code === "number") {
    console.log(`ERR: ${error.message}`);
    return { error: `Classifying failed, error code was ${error.code}` };
  }
  if (error instanceof ModelError || error instanceof InputError) {
    return { error: error.message, brezza: { is_for_user: true } };
  }
  throw error;
}

function areNumbers(list: readonly unknown[]): list is number[] {
  for (let index = 0; index < list.length; index++)
    if (typeof list[index] !== "number") return false;
  return true;
}

function readListed(kind: string, list: unknown, values: Float32Array): void {
  if (!Array.isArray(list) || !areNumbers(list)) {
    throw new Refusal(`Failed to parse ${kind} array, should contain all numbers`);
  }
  if (list.length !== values.length) {
    throw new Refusal(
      `Invalid number of features in '${kind}', expected ${values.length} but got ${list.length}`,
    );
  }
  values.set(list);
}

function setThreshold(model: LocalModel, { id, ...settings }: Message): void {
  const blocks = model.info.thresholds.filter((block) => block.id === id);
  if (blocks.length === 0)
    throw new Refusal(`set_threshold: cannot find learn block with id ${id}`);
  for (const [key, value] of Object.entries(settings)) {
    if (typeof value !== "number") {
      throw new Refusal(`set_threshold, value for '${key}' should be numeric`);
    }
    if (!model.setThreshold || !blocks.some(({ values }) => Object.hasOwn(values, key))) {
      throw new Refusal(`set_threshold, setting key '${key}' failed with error ${NO_SUCH_KEY}`);
    }
    model.setThreshold(id as number, key, value);
  }
}

export class Responder {
  readonly #load: () => LocalModel | Promise<LocalModel>;
  #model: LocalModel | undefined;
  #input: SharedFloats | undefined;
  #values = new Float32Array();

  /** The model is loaded at the hello, whose reply can then say what is wrong with it. */
  constructor(load: () => LocalModel | Promise<LocalModel>) {
    this.#load = load;
  }

  /** Rejects if the model throws what it should not, after which its state is unknown. */
  async respond(request: Message | undefined): Promise<Message> {
    if (request === undefined) return { error: "Failed to parse the message as JSON" };
    const { id } = request;
    if (!Number.isInteger(id)) return { success: false, error: "Missing 'id' field in message" };
    try {
      const reply = "hello" in request ? await this.#hello(request.hello) : this.#handle(request);
      return { id, success: true, ...reply };
    } catch (error) {
      return { id, success: false, ...failureOf(error) };
    }
  }

  async #hello(version: unknown): Promise<Message> {
    if (this.#model) throw new Refusal("Invalid message 'hello', already initialized");
    if (version !== 1) throw new Refusal("Invalid value for 'hello', only 1 supported");
    this.#model = await this.#load();
    this.#values = new Float32Array(this.#model.info.windowSize);
    return { ...helloReply(this.#model), ...this.#offerMemory(this.#model.info.windowSize) };
  }

  #offerMemory(elements: number): Message {
    try {
      const input = SharedFloats.create(elements);
      process.on("exit", () => input.unlink());
      this.#input = input;
      const { name } = input;
      return { features_shm: { name, size_bytes: 4 * elements, type: "float32", elements } };
    } catch (error) {
      return { features_shm_error: systemCause(error) };
    }
  }

  #handle(request: Message): Message {
    const model = this.#model;
    if (model === undefined) throw new Refusal("Invalid message, should initialize first");
    const kind = INFERENCES.find((name) => name in request);
    if (kind !== undefined) return resultReply(this.#infer(model, kind, request[kind]));
    if (!isMessage(request.set_threshold)) throw new Refusal("Failed to handle message");
    setThreshold(model, request.set_threshold);
    return {};
  }

  #infer(model: LocalModel, kind: string, input: unknown): Inference {
    const { windowSize, sliceSize, frameSize } = model.info;
    const isSlice = kind.includes("continuous");
    const values = this.#values.subarray(0, isSlice ? sliceSize / frameSize : windowSize);
    if (kind.endsWith("_shm")) this.#readShared(input, values);
    else readListed(kind, input, values);
    if (!isSlice) return model.classify(values);
    if (model.classifySlice && frameSize === 1) return model.classifySlice(values);
    throw new ModelError(DSP_ERROR, "this model takes whole windows, not slices");
  }

  #readShared(input: unknown, values: Float32Array): void {
    if (this.#input === undefined) throw new Refusal("There is no shared memory");
    const elements = isMessage(input) ? input.elements : undefined;
    if (elements !== values.length) {
      throw new Refusal(
        `Invalid value for 'classify_data_shm.elements', expected ${values.length}, but got ${elements}`,
      );
    }
    this.#input.read(values);
  }
}
