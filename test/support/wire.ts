/** A router in a process of its own, and the raw ends of the connections to it. */
import { spawn } from "node:child_process";
import { EventEmitter, once } from "node:events";
import { type AddressInfo, connect, createServer } from "node:net";
import { join } from "node:path";
import { Duplex } from "node:stream";
import { setTimeout as delay } from "node:timers/promises";
import { decodeMulti, encode } from "@msgpack/msgpack";
import type { Test } from "tap";
import { startCli } from "./cli.ts";
import { folderWith, ROOT } from "./files.ts";

export const BANNER = "MCU starting RPC Bridge communication";
const PATIENCE_MILLIS = 10_000;

export class Wire {
  readonly stream: Duplex;
  unread = Buffer.alloc(0);
  isClosed = false;
  readonly #changes = new EventEmitter();

  constructor(stream: Duplex) {
    this.stream = stream
      .on("data", (bytes) => {
        this.unread = Buffer.concat([this.unread, bytes]);
        this.#changes.emit("change");
      })
      .on("error", () => {})
      .on("close", () => {
        this.isClosed = true;
        this.#changes.emit("change");
      });
  }

  send(...message) {
    this.stream.write(encode(message));
  }

  sendHex(hex: string) {
    this.stream.write(Buffer.from(hex, "hex"));
  }

  async take(length: number) {
    await this.#until(() => this.unread.length >= length);
    const bytes = this.unread.subarray(0, length);
    this.unread = this.unread.subarray(length);
    return bytes;
  }

  /** The next message, which must be in its shortest encoding. */
  async next() {
    let message: unknown;
    await this.#until(() => {
      try {
        message = decodeMulti(this.unread).next().value;
      } catch {}
      return message !== undefined;
    });
    this.unread = this.unread.subarray(encode(message).length);
    return message;
  }

  /** Gives the result, or the error if there is one. */
  async call(method: string, ...params) {
    this.send(0, 99, method, params);
    const [, , error, result] = await this.next();
    return error ?? result;
  }

  async closed() {
    await this.#until(() => this.isClosed);
    return true;
  }

  async close() {
    this.stream.end();
    await this.closed();
  }

  async #until(condition: () => boolean) {
    const signal = AbortSignal.timeout(PATIENCE_MILLIS);
    while (!condition()) {
      if (this.isClosed) throw new Error(`closed, with ${this.unread.toString("hex")} unread`);
      await once(this.#changes, "change", { signal });
    }
  }
}

export async function dial(where: string | number) {
  const socket = typeof where === "string" ? connect(where) : connect(where, "127.0.0.1");
  await once(socket, "connect");
  return new Wire(socket);
}

/** The MCU's end of a real pseudo-terminal whose device is at `path`. Closing it is an unplug. */
export async function plugIn(t: Test, path: string) {
  const cable = spawn("python3", [join(ROOT, "test/support/serial_cable.py"), path]);
  t.teardown(() => cable.kill());
  await once(cable.stderr, "data");
  return new Wire(Duplex.from({ readable: cable.stdout, writable: cable.stdin }));
}

export async function freePort() {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = server.address() as AddressInfo;
  await once(server.close(), "close");
  return port;
}

/** For what has no event to wait for. */
export async function eventually(condition: () => unknown) {
  for (let waited = 0; waited < PATIENCE_MILLIS; waited += 10) {
    if (await condition()) return true;
    await delay(10);
  }
  throw new Error(`it has not come to pass: ${condition}`);
}

/** `brezza router` on a socket in `cwd`, and with its monitor on a free port. */
export async function startRouter(t: Test, args: string[] = [], cwd = folderWith()) {
  const socket = join(cwd, "router.sock");
  const run = startCli(["router", "-u", socket, "-m", "127.0.0.1:0", ...args], { cwd });
  const stop = () => {
    run.child.kill();
    return run.done;
  };
  t.teardown(stop);
  await run.printed(/ready: .*\n/);
  const portOf = (role: string) => Number(RegExp(`${role} \\S+:(\\d+)`).exec(run.output.stdout)[1]);
  return { ...run, cwd, socket, stop, portOf, dial: () => dial(socket) };
}
