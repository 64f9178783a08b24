/** The one engine: it keeps a model's process running, and serves calls to it in turn. */
import { setTimeout as delay } from "node:timers/promises";
import { isDeepStrictEqual } from "node:util";
import { suggest } from "../../files/nearest.ts";
import { type Inference, ModelError, type ModelInfo } from "../model.ts";
import { commandFor } from "./command.ts";
import { EimClient } from "./eim-client.ts";
import type { Engine, EngineOptions } from "./engine.ts";
import { ModelProcess } from "./model-process.ts";
import type { Hello } from "./read-hello.ts";

const DEFAULT_TIMEOUT_MILLIS = 60_000;
/** Node's timers take no more. */
const MOST_TIMEOUT_MILLIS = 2 ** 31 - 1;
const MOST_WAITING_CALLS = 1024;
/** From one start to the next. It doubles with each start that yields no result. */
const LEAST_RESTART_MILLIS = 100;
const MOST_RESTART_MILLIS = 5000;
const CLOSED = "the model has been closed";

function launch(path: string, { axisCount, timeoutMillis }: EngineOptions): EimClient {
  const patience = Math.min(timeoutMillis ?? DEFAULT_TIMEOUT_MILLIS, MOST_TIMEOUT_MILLIS);
  return new EimClient(path, new ModelProcess(path, commandFor(path, axisCount)), patience);
}

/** A process that cannot be set up is not left running. */
async function orKill<Result>({ process }: EimClient, setUp: Promise<Result>): Promise<Result> {
  try {
    return await setUp;
  } catch (error) {
    await process.kill("the model could not be set up");
    throw error;
  }
}

/** No sum of float32 values overflows a double. Taking four at a step halves the time. */
function areFinite(values: Float32Array): boolean {
  let sum = 0;
  let at = 0;
  for (; at + 3 < values.length; at += 4) {
    sum +=
      (values[at] as number) +
      (values[at + 1] as number) +
      ((values[at + 2] as number) + (values[at + 3] as number));
  }
  for (; at < values.length; at++) sum += values[at] as number;
  return Number.isFinite(sum);
}

class ProcessEngine implements Engine {
  info: ModelInfo;
  readonly takesSlices: boolean;
  readonly #path: string;
  readonly #options: EngineOptions;
  readonly #closing = new AbortController();
  /** Those that have been set, by block and key. */
  readonly #thresholds = new Map<string, [id: number, key: string, value: number]>();
  #client: EimClient;
  #lastCall: Promise<unknown> = Promise.resolve();
  #waiting = 0;
  #startedAt = performance.now();
  #restartMillis = LEAST_RESTART_MILLIS;
  #holdsSlices = false;
  /** The copy of an input that has been answered. A new one costs more than the rest of a call. */
  #spare: Float32Array | undefined;

  constructor(path: string, options: EngineOptions, client: EimClient, hello: Hello) {
    this.#path = path;
    this.#options = options;
    this.#client = client;
    this.info = hello.info;
    this.takesSlices = hello.takesSlices;
  }

  get pid(): number | undefined {
    return this.#client.process.pid;
  }

  async classify(values: Float32Array): Promise<Inference> {
    const window = this.#checked(values, "window", this.info.windowSize);
    return this.#inTurn(() => this.#infer("classify", window));
  }

  async classifySlice(values: Float32Array): Promise<Inference> {
    if (!this.takesSlices) throw this.#invalid("the model takes whole windows, not slices");
    const slice = this.#checked(values, "slice", this.info.sliceSize);
    return this.#inTurn(() => this.#infer("classify_continuous", slice));
  }

  /** The protocol has no request for it, so it takes a new process. */
  forgetSlices(): Promise<void> {
    return this.#inTurn(async () => {
      if (this.#holdsSlices) await this.#restart();
    });
  }

  async setThreshold(id: number, key: string, value: number): Promise<void> {
    this.#checkThreshold(id, key, value);
    return this.#inTurn(async () => {
      if (!this.#client.process.isUsable) await this.#restart();
      await this.#client.setThreshold(id, key, value);
      this.#thresholds.set(`${id} ${key}`, [id, key, value]);
      const thresholds = this.info.thresholds.map((block) =>
        block.id === id && Object.hasOwn(block.values, key)
          ? { ...block, values: { ...block.values, [key]: value } }
          : block,
      );
      this.info = { ...this.info, thresholds };
    });
  }

  async close(): Promise<void> {
    this.#closing.abort();
    await this.#client.process.kill(CLOSED);
    await this.#lastCall;
  }

  #invalid(cause: string): ModelError {
    return new ModelError("EINVAL", `${this.#path}: ${cause}`);
  }

  /** Gives a copy, since the caller may reuse its array while the call waits. */
  #checked(values: Float32Array, what: string, size: number): Float32Array {
    if (values.length !== size) {
      throw this.#invalid(`a ${what} of this model has ${size} values, not ${values.length}`);
    }
    const copy = this.#spare?.length === size ? this.#spare : new Float32Array(size);
    copy.set(values);
    if (!areFinite(copy)) {
      const index = copy.findIndex((value) => !Number.isFinite(value));
      throw this.#invalid(`the ${what} has ${copy[index]} at index ${index}; all must be finite`);
    }
    this.#spare = undefined;
    return copy;
  }

  #checkThreshold(id: number, key: string, value: number): void {
    const { thresholds } = this.info;
    const keys = thresholds.flatMap((block) => (block.id === id ? Object.keys(block.values) : []));
    if (keys.length === 0) {
      const known = thresholds.map((block) => `${block.id} (${block.type})`).join(", ");
      throw this.#invalid(`the model has no threshold block ${id}; it has ${known || "none"}`);
    }
    if (!keys.includes(key)) {
      throw this.#invalid(`block ${id} has no threshold ${key}; ${suggest(key, keys)}`);
    }
    if (!Number.isFinite(value))
      throw this.#invalid(`${key} must be a finite number, not ${value}`);
  }

  #checkOpen(): void {
    if (this.#closing.signal.aborted) throw new ModelError("EPIPE", `${this.#path}: ${CLOSED}`);
  }

  #inTurn<Result>(call: () => Promise<Result>): Promise<Result> {
    if (this.#waiting >= MOST_WAITING_CALLS) {
      return Promise.reject(this.#invalid(`${MOST_WAITING_CALLS} calls are waiting already`));
    }
    this.#waiting++;
    const result = this.#lastCall.then(() => {
      this.#waiting--;
      this.#checkOpen();
      return call();
    });
    this.#lastCall = result.catch(() => {});
    return result;
  }

  async #infer(kind: "classify" | "classify_continuous", values: Float32Array): Promise<Inference> {
    if (!this.#client.process.isUsable) await this.#restart();
    this.#holdsSlices ||= kind === "classify_continuous";
    const inference = await this.#client.classify(kind, values);
    this.#spare = values;
    this.#restartMillis = LEAST_RESTART_MILLIS;
    return inference;
  }

  async #restart(): Promise<void> {
    await this.#client.process.kill("the model is being restarted");
    this.#holdsSlices = false;
    const rest = this.#startedAt + this.#restartMillis - performance.now();
    if (rest > 0) await delay(rest, undefined, { signal: this.#closing.signal }).catch(() => {});
    this.#checkOpen();
    this.#startedAt = performance.now();
    this.#restartMillis = Math.min(2 * this.#restartMillis, MOST_RESTART_MILLIS);
    this.#client = launch(this.#path, this.#options);
    await orKill(this.#client, this.#restore());
  }

  async #restore(): Promise<void> {
    const { info } = await this.#client.hello();
    if (!isDeepStrictEqual({ ...info, thresholds: [] }, { ...this.info, thresholds: [] })) {
      throw new ModelError(
        "ENOEXEC",
        `${this.#path}: has become another model since it was opened; open it again`,
      );
    }
    for (const setting of this.#thresholds.values()) await this.#client.setThreshold(...setting);
  }
}

/**
 * Starts the model at `path`: an .eim, a built-in model's .json, or a WebAssembly export's folder,
 * .js or .wasm. Rejects with a `ModelError`.
 */
export async function openEngine(path: string, options: EngineOptions = {}): Promise<Engine> {
  if (options.signal?.aborted) throw new ModelError("EPIPE", `${path}: ${CLOSED}`);
  const client = launch(path, options);
  options.signal?.addEventListener("abort", () => void client.process.kill(CLOSED));
  return new ProcessEngine(path, options, client, await orKill(client, client.hello()));
}
