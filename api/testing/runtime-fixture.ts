/** A fixture on a runtime of this process. */
import { mkdtempSync, realpathSync } from "node:fs";
import { rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import * as Effect from "effect/Effect";
import * as Exit from "effect/Exit";
import type { Device } from "../../boards/board.ts";
import type { Ports } from "../../boards/builders.ts";
import { TAPPED } from "../../boards/tapped-ports.ts";
import { devicesClosed } from "../../drivers/calls/claims.ts";
import type { Fault } from "../../drivers/mock/wiring.ts";
import { type GpioLine, type GpioPort, MATRIX, type Operation } from "../../drivers/ports.ts";
import { Alarm } from "../../kernel/alarms.ts";
import { Completion } from "../../kernel/completion.ts";
import type { ByteSink } from "../../kernel/stream.ts";
import { Tap } from "../../services/probe/tap.ts";
import type { AppStatus } from "../../services/supervisor/events.ts";
import type { BootedRuntime } from "../booted-runtime.ts";
import type { System } from "../system.ts";
import type { Facts, Fixture, FixtureListener } from "./fixture.ts";
import { observe } from "./observe.ts";
import { type Parcel, unpack } from "./parcel.ts";

/** A sketch may have to be compiled and uploaded. */
const LONGEST_START_MILLIS = 600_000;

function factsOf({ board, kernel, replay }: System): Facts {
  const devices = replay?.devices ?? board.devices;
  return {
    name: board.name,
    isVirtual: kernel.clock.isVirtual,
    inputs: [...board.inputs.keys()],
    devices: devices.map((device) => {
      const { name, group, spec, mock }: Pick<Device, "name" | "group"> & Partial<Device> = device;
      const isSimulated = mock !== undefined;
      return { name, group, isSimulated, isOnMcu: !isSimulated && spec?.backend === "bridge" };
    }),
    pins: devices.flatMap((device) => {
      if (device.group !== "gpio") return [];
      const { lines } = "port" in device ? (device.port as GpioPort) : device;
      return lines.map((line) => `${device.name}.${line}`);
    }),
  };
}

export class RuntimeFixture implements Fixture {
  readonly facts: Facts;
  readonly isRemote = false;
  readonly #runtime: BootedRuntime;
  readonly #scratch = realpathSync(mkdtempSync(join(tmpdir(), "brezza-fixture-")));
  readonly #router: ByteSink;
  readonly #unobserve: () => void;
  readonly #driven = new Map<string, { line: GpioLine; release(): Promise<void> }>();
  readonly #undo = new Map<string, () => unknown>();
  #starting: Promise<unknown> = Promise.resolve();
  #closed: Promise<void> | undefined;

  constructor(runtime: BootedRuntime, { onSighting, onBytes }: FixtureListener) {
    const { system } = runtime;
    this.#runtime = runtime;
    this.facts = factsOf(system);
    this.#unobserve = observe(system, onSighting);
    this.#router = system.router.connect({ write: onBytes, close: () => {} }, { name: "test" });
  }

  get now(): number {
    return this.#runtime.system.probe.now;
  }

  /** For a board that others have used: lets go of the inputs that they hold, and puts their lights out. */
  async reset(): Promise<void> {
    for (const input of this.#runtime.system.board.inputs.values())
      if (input.held !== undefined) input.hold(undefined);
    await this.#darken();
  }

  async pass(millis: number, until?: Promise<unknown>): Promise<void> {
    if (this.#closed) throw new Error("the test has ended");
    const { kernel } = this.#runtime;
    const over = new Completion("for the test to go on");
    const end = (): void => over.complete(Exit.void);
    const alarm = new Alarm(end);
    kernel.arm(alarm, kernel.clock.now() + Math.ceil(millis * 1000));
    until?.then(end, end);
    await kernel.run(over.wait());
    kernel.disarm(alarm);
  }

  async start(parcel: Parcel): Promise<AppStatus> {
    if (this.#closed) throw new Error("the test has ended");
    const runtime = this.#runtime;
    const app = parcel.name;
    const launched = unpack(parcel, this.#scratch).then((path) => runtime.launch([path]));
    this.#starting = launched.catch(() => {});
    let status: AppStatus = { app, state: "starting" };
    let unsubscribe = (): void => {};
    // The first news counts, since an app can fail and come back before anybody looks.
    const started = new Promise<void>((resolve) => {
      unsubscribe = runtime.subscribe((event) => {
        if (event.event !== "state" || event.app !== app || status.state !== "starting") return;
        status = event;
        if (event.state !== "starting") resolve();
      });
    });
    try {
      await launched;
      // A replay begins when time does, and all its apps must be there by then.
      if (status.state !== "starting" || runtime.system.replay !== undefined) return status;
      await this.pass(LONGEST_START_MILLIS, started);
      return status.state === "starting" ? { ...status, reason: "it takes too long" } : status;
    } finally {
      unsubscribe();
    }
  }

  stop(app: string): Promise<void> {
    return this.#runtime.stop(app);
  }

  async hold(name: string, value: number | null): Promise<void> {
    const input = this.#runtime.system.board.inputs.get(name);
    input?.hold(value ?? undefined);
    this.#undo.set(name, () => input?.hold(undefined));
  }

  async setFault(device: string, fault: Fault, isPresent: boolean): Promise<void> {
    const { devices } = this.#runtime.system.board;
    const wiring = devices.find(({ name }) => name === device)?.mock?.wiring;
    wiring?.[isPresent ? "inject" : "clear"](fault);
    this.#undo.set(`${device} ${fault}`, () => wiring?.clear(fault));
  }

  async drive(pin: string, level: boolean | null): Promise<void> {
    const { kernel } = this.#runtime;
    const driven = this.#driven.get(pin);
    if (level === null) {
      this.#driven.delete(pin);
      return driven?.release();
    }
    if (driven !== undefined) return kernel.run(driven.line.write(level));

    const [, bank = "", name = ""] = /^(.*)\.(.*)$/.exec(pin) ?? [];
    const settings = { direction: "output", pull: "none", edges: "none", level } as const;
    const released = new Completion("for the test to let go of its pin");
    return new Promise((resolve, reject) => {
      const release = (): Promise<void> => {
        released.complete(Exit.void);
        return held;
      };
      const opening = this.#port("gpio", bank).open(name, settings, () => {});
      const held: Promise<void> = kernel
        .run(
          Effect.flatMap(opening, (line) => {
            this.#driven.set(pin, { line, release });
            resolve();
            return released.wait();
          }),
        )
        .catch(reject);
    });
  }

  async send(bytes: Uint8Array): Promise<void> {
    this.#router.write(bytes);
  }

  close(): Promise<void> {
    this.#closed ??= this.#cleanUp();
    return this.#closed;
  }

  async #cleanUp(): Promise<void> {
    const { kernel, supervisor } = this.#runtime;
    await this.#starting;
    // Before the apps stop, so that they can reach their safe states.
    for (const undo of this.#undo.values()) undo();
    await kernel.run(() =>
      Effect.andThen(supervisor.stop(supervisor.activeApps), devicesClosed(kernel)),
    );
    this.#unobserve();
    this.#router.close();
    for (const { release } of this.#driven.values()) await release();
    if (!this.facts.isVirtual) await this.#darken();
    await this.#runtime.flushLogs();
    await rm(this.#scratch, { recursive: true, force: true });
  }

  #darken(): Promise<unknown> {
    const { leds, frames } = this.#runtime.system.probe.outputs;
    const dark = new Uint8Array(MATRIX.rows * MATRIX.columns);
    const writes = (): Operation[] => [
      ...[...leds]
        .filter(([, color]) => color !== "off")
        .map(([name]) => this.#port("leds", name).write([false, false, false])),
      ...[...frames]
        .filter(([, frame]) => frame.some(Boolean))
        .map(([name]) => this.#port("matrices", name).draw(dark)),
    ];
    return this.#runtime.kernel.run(() =>
      Effect.forEach(writes(), (write) => Effect.ignore(write)),
    );
  }

  #port<Of extends keyof Ports>(group: Of, name: string): Ports[Of] {
    const { board, probe } = this.#runtime.system;
    const device = board.devices.find((each) => each.name === name && each.group === group);
    if (device === undefined) throw new Error(`the board has no ${name}`);
    return TAPPED[group](device.port as Ports[Of], new Tap(probe, name));
  }
}
