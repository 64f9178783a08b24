/** One run of a model's program, and the connection to it. It takes one request at a time. */
import { mkdtempSync, rmSync } from "node:fs";
import { connect, type Socket } from "node:net";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { messageOf, systemCause } from "../../files/input-error.ts";
import { describeExit, type ExitStatus, ProcessGroup } from "../../process/process-group.ts";
import { ModelError } from "../model.ts";
import { missingLibrary } from "./executable.ts";
import { replySplitter } from "./framing.ts";
import { type Message, parseMessage } from "./protocol.ts";

const TAIL_LINES = 20;
const TAIL_LINE_LENGTH = 400;
/** What every model prints at its start, which explains nothing. */
const BANNER = /^(Waiting for connection on|Edge Impulse Linux impulse runner) /;
const READ_BYTES = 64 * 1024;
const DIAL_EVERY_MILLIS = 4;
/** A model that has closed its socket is about to end, and its exit status says more than ours. */
const LAST_WORDS_MILLIS = 500;
/** Of the 107 bytes of a socket's path (103 on macOS), this many are left for TMPDIR. */
const MOST_TMPDIR_BYTES = 70;

interface Waiter {
  resolve(reply: Message): void;
  reject(error: ModelError): void;
}

interface Verdict {
  readonly code: "EPIPE" | "ETIMEDOUT";
  readonly cause: string;
}

function privateFolder(path: string): string {
  const preferred = resolve(tmpdir());
  const parent = Buffer.byteLength(preferred) <= MOST_TMPDIR_BYTES ? preferred : "/tmp";
  try {
    return mkdtempSync(join(parent, "brezza-model-"));
  } catch (error) {
    throw new ModelError(
      "ENOEXEC",
      `${path}: its socket cannot be made in ${parent}: ${systemCause(error)}; set TMPDIR to a folder that can be written to`,
    );
  }
}

export class ModelProcess {
  /** Resolves when the process is gone. */
  readonly ended: Promise<void>;
  readonly #path: string;
  readonly #folder: string;
  readonly #group: ProcessGroup;
  readonly #tail: string[] = [];
  readonly #inbox = Buffer.alloc(READ_BYTES);
  #socket: Socket | undefined;
  #hasConnected = false;
  /** The first request, until the model listens. */
  #unsent: string | Buffer | undefined;
  #waiter: Waiter | undefined;
  #deadline: { readonly timer: NodeJS.Timeout; readonly millis: number } | undefined;
  /** For the next dial, or for the last words. */
  #pause: NodeJS.Timeout | undefined;
  #verdict: Verdict | undefined;
  #failure: ModelError | undefined;

  /** `path` names the model in messages. */
  constructor(path: string, argv: readonly string[]) {
    this.#path = path;
    this.#folder = privateFolder(path);
    const address = join(this.#folder, "socket");
    let onEnd = (): void => {};
    this.ended = new Promise((resolve) => {
      onEnd = resolve;
    });
    this.#group = new ProcessGroup(
      {
        argv: [...argv, address],
        cwd: ".",
        env: process.env,
        memory: Infinity,
        onLine: (_, line) => this.#remember(line),
      },
      (status) => {
        this.#end(status);
        onEnd();
      },
    );
    this.#dial(address);
  }

  get pid(): number | undefined {
    return this.#failure === undefined ? this.#group.pid : undefined;
  }

  get isUsable(): boolean {
    const isCutOff = this.#hasConnected && this.#socket?.writable !== true;
    return this.#failure === undefined && this.#verdict === undefined && !isCutOff;
  }

  /** An error's message, with what the model has printed lately. */
  explain(cause: string): string {
    const output = this.#tail.map((line) => `\n  ${line}`).join("");
    return `${this.#path}: ${cause}${output && `\nIts last output:${output}`}`;
  }

  /** Rejects only once the process is gone, with all that it had to say. */
  exchange(request: string | Buffer, timeoutMillis: number): Promise<Message> {
    if (this.#failure !== undefined) return Promise.reject(this.#failure);
    if (this.#hasConnected) this.#socket?.write(request);
    else this.#unsent = request;
    this.#allow(timeoutMillis);
    return new Promise((resolve, reject) => {
      this.#waiter = { resolve, reject };
    });
  }

  /** `cause` is what a pending request is told. */
  kill(cause: string): Promise<void> {
    this.#condemn({ code: "EPIPE", cause });
    return this.ended;
  }

  /** Moving one timer is cheaper than making one for each request. After an answer it runs out. */
  #allow(millis: number): void {
    if (this.#deadline?.millis === millis) {
      this.#deadline.timer.refresh();
      return;
    }
    clearTimeout(this.#deadline?.timer);
    const cause = `the model gave no answer in ${millis / 1000} s, and was killed`;
    const timer = setTimeout(
      () => this.#waiter && this.#condemn({ code: "ETIMEDOUT", cause }),
      millis,
    );
    this.#deadline = { timer, millis };
  }

  #condemn(verdict: Verdict): void {
    this.#verdict ??= verdict;
    this.#group.kill();
  }

  #remember(line: string): void {
    if (line.trim() === "" || BANNER.test(line)) return;
    if (this.#tail.push(line.slice(0, TAIL_LINE_LENGTH)) > TAIL_LINES) this.#tail.shift();
  }

  #dial(address: string): void {
    const split = replySplitter();
    const callback = (length: number): boolean => {
      try {
        for (const reply of split(this.#inbox.subarray(0, length))) this.#receive(reply);
        return true;
      } catch (error) {
        void this.kill(`the model broke the protocol, and was killed: ${messageOf(error)}`);
        return false;
      }
    };
    const socket = connect({ path: address, onread: { buffer: this.#inbox, callback } }, () => {
      this.#hasConnected = true;
      this.#removeFolder();
      if (this.#unsent !== undefined) socket.write(this.#unsent);
    });
    this.#socket = socket;
    socket.on("error", () => {});
    socket.on("close", () => {
      if (this.#failure !== undefined) return;
      this.#pause = this.#hasConnected
        ? setTimeout(() => this.kill("the model hung up, and was killed"), LAST_WORDS_MILLIS)
        : setTimeout(() => this.#dial(address), DIAL_EVERY_MILLIS);
    });
  }

  #receive(bytes: Buffer): void {
    const reply = parseMessage(bytes);
    if (reply === undefined) {
      throw new Error(`${JSON.stringify(bytes.toString("utf8", 0, 60))} is no JSON object`);
    }
    if (this.#waiter === undefined) throw new Error("it answered without being asked");
    this.#waiter.resolve(reply);
    this.#waiter = undefined;
  }

  #removeFolder(): void {
    rmSync(this.#folder, { recursive: true, force: true });
  }

  #failureOf(status: ExitStatus): ModelError {
    if (this.#verdict !== undefined) {
      return new ModelError(this.#verdict.code, this.explain(this.#verdict.cause));
    }
    if (this.#hasConnected) {
      return new ModelError("EPIPE", this.explain(`the model crashed: ${describeExit(status)}`));
    }
    const cause =
      missingLibrary(this.#tail.join("\n")) ?? `the model did not start: ${describeExit(status)}`;
    return new ModelError("ENOEXEC", this.explain(cause));
  }

  #end(status: ExitStatus): void {
    this.#failure = this.#failureOf(status);
    clearTimeout(this.#deadline?.timer);
    clearTimeout(this.#pause);
    this.#socket?.destroy();
    if (!this.#hasConnected) this.#removeFolder();
    this.#waiter?.reject(this.#failure);
  }
}
