/** The requests of the .eim protocol, to one process. Each must have settled before the next. */
import { setTimeout as delay } from "node:timers/promises";
import { type Inference, ModelError } from "../model.ts";
import { JsonFloats } from "./json-floats.ts";
import type { ModelProcess } from "./model-process.ts";
import { isMessage, type Message, MOST_MESSAGE_BYTES } from "./protocol.ts";
import { type Hello, readHello } from "./read-hello.ts";
import { readResult } from "./read-result.ts";
import { SharedFloats } from "./shared-floats.ts";

/** A short limit on answers is no limit on loading. */
const LEAST_START_MILLIS = 10_000;
/** What a model prints about an error comes by another way than its reply, and may be later. */
const OUTPUT_LAG_MILLIS = 20;
const MOST_ID = 2 ** 31 - 1;

interface Shared {
  readonly input: SharedFloats;
  readonly outputs: readonly SharedFloats[];
}

export class EimClient {
  readonly process: ModelProcess;
  readonly #path: string;
  readonly #timeoutMillis: number;
  #id = 0;
  #labels: readonly string[] = [];
  #shared: Shared | undefined;
  #json: JsonFloats | undefined;
  readonly #opened: SharedFloats[] = [];

  constructor(path: string, process: ModelProcess, timeoutMillis: number) {
    this.#path = path;
    this.process = process;
    this.#timeoutMillis = timeoutMillis;
    void process.ended.then(() => {
      this.#shared = undefined;
      for (const floats of this.#opened.splice(0)) floats.close();
    });
  }

  async hello(): Promise<Hello> {
    const request = `{"id":${this.#nextId()},"hello":1}\n`;
    const patience = Math.max(this.#timeoutMillis, LEAST_START_MILLIS);
    const reply = await this.process.exchange(request, patience);
    // Before anything can fail, or the memory would outlive the process.
    const input = this.#adopt(reply.features_shm);
    const offers = Array.isArray(reply.freeform_output_shm) ? reply.freeform_output_shm : [];
    const outputs = offers.toSorted((a, b) => a?.index - b?.index).map((each) => this.#adopt(each));
    if (!this.#isSuccess(reply)) throw await this.#errorOf(reply, "ENOEXEC");
    const hello = readHello(this.#path, reply);
    this.#labels = hello.info.labels;
    const fits = input !== undefined && input.elements >= hello.info.windowSize;
    if (fits && outputs.every((output) => output !== undefined)) this.#shared = { input, outputs };
    return hello;
  }

  async classify(
    kind: "classify" | "classify_continuous",
    values: Float32Array,
  ): Promise<Inference> {
    const start = `{"id":${this.#nextId()},"${kind}`;
    const request = this.#share(values)
      ? `${start}_shm":{"elements":${values.length}}}\n`
      : this.#spell(`${start}":[`, values, "]}\n");
    const reply = await this.process.exchange(request, this.#timeoutMillis);
    if (!this.#isSuccess(reply)) throw await this.#errorOf(reply, "EINVAL");
    return readResult(this.#path, reply, this.#labels, () =>
      (this.#shared?.outputs ?? []).map((output) => Array.from(output.read())),
    );
  }

  async setThreshold(id: number, key: string, value: number): Promise<void> {
    const request = JSON.stringify({ id: this.#nextId(), set_threshold: { id, [key]: value } });
    const reply = await this.process.exchange(`${request}\n`, this.#timeoutMillis);
    if (!this.#isSuccess(reply)) throw await this.#errorOf(reply, "EINVAL");
  }

  #nextId(): number {
    this.#id = (this.#id % MOST_ID) + 1;
    return this.#id;
  }

  #adopt(offer: unknown): SharedFloats | undefined {
    if (!isMessage(offer) || typeof offer.name !== "string") return undefined;
    const elements = Number(offer.elements);
    const floats = SharedFloats.adopt(offer.name, elements);
    if (floats !== undefined) this.#opened.push(floats);
    const isSound =
      Number.isInteger(elements) && elements >= 0 && elements * 4 <= MOST_MESSAGE_BYTES;
    return isSound ? floats : undefined;
  }

  #spell(before: string, values: Float32Array, after: string): Buffer {
    this.#json ??= new JsonFloats();
    return this.#json.write(before, values, after);
  }

  /** Whether the values are in shared memory now. */
  #share(values: Float32Array): boolean {
    try {
      this.#shared?.input.write(values);
    } catch {
      this.#shared = undefined;
    }
    return this.#shared !== undefined;
  }

  #isSuccess(reply: Message): boolean {
    return reply.success === true && reply.id === this.#id;
  }

  async #errorOf({ id, error, brezza }: Message, code: "ENOEXEC" | "EINVAL"): Promise<ModelError> {
    if (typeof error !== "string" || (id !== undefined && id !== this.#id)) {
      const cause = "the model broke the protocol, and was killed: its reply fits no request";
      await this.process.kill(cause);
      return new ModelError("EPIPE", this.process.explain(cause));
    }
    if (isMessage(brezza) && brezza.is_for_user === true) return new ModelError(code, error);
    await delay(OUTPUT_LAG_MILLIS);
    const own = /error code was (-\d+)/.exec(error)?.[1];
    return new ModelError(own === undefined ? code : Number(own), this.process.explain(error));
  }
}
