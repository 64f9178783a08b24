/** The `board` that a test is given. */
import { resolve } from "node:path";
import { isDeepStrictEqual } from "node:util";
import type { Group } from "../../boards/schema.ts";
import { LED_COLORS, type LedColor } from "../../drivers/led.ts";
import { FAULTS, type Fault } from "../../drivers/mock/wiring.ts";
import { MATRIX } from "../../drivers/ports.ts";
import type { LogLevel } from "../../kernel/domain.ts";
import { type MethodRef, nameOf } from "../../services/bridge/method.ts";
import type { Handler } from "../../services/bridge/session.ts";
import { InputError } from "../../services/files/input-error.ts";
import { type App, loadApp, PYTHON_ENTRY } from "../../services/manifest/app-folder.ts";
import type { AppState, StateEvent } from "../../services/supervisor/events.ts";
import type {
  Board,
  Deadline,
  OfApp,
  StartOptions,
  Steady,
  TextPattern,
  Time,
  TransferPattern,
} from "./board-api.ts";
import { BridgePeer } from "./bridge-peer.ts";
import {
  type BoardEvent,
  type EventOf,
  isFault,
  quoted,
  type Transfer,
  valuesOf,
} from "./events.ts";
import { type BoardDevice, type Facts, Skip } from "./fixture.ts";
import type { Match } from "./journal.ts";
import { deviceNamed, endingIn, lacking, pinNamed, skipWithout, usualDevices } from "./names.ts";
import { pack } from "./parcel.ts";
import { hasText, millisOf, oneOf, pictureMatcher, transferMatcher } from "./patterns.ts";
import type { Stage } from "./stage.ts";

/** The test has to begin again, in real time. */
export class NeedsRealTime extends Error {}

/** The MCU's PWM has 255 steps. */
const DUTY_TOLERANCE = 0.004;
const SERVING = /serving (https?:[^\s,]+)/;

export class TestBoard implements Board {
  readonly bridge: BridgePeer;
  readonly #stage: Stage;
  readonly #facts: Facts;
  readonly #folder: string;
  readonly #apps = new Map<string, App>();
  /** By real pin: the output that drives it. */
  readonly #vias = new Map<string, string>();
  readonly #excuses: Match[] = [];

  /** Paths start at `folder`. */
  constructor(stage: Stage, folder: string) {
    this.#stage = stage;
    this.#facts = stage.fixture.facts;
    this.#folder = folder;
    this.bridge = new BridgePeer(stage);
  }

  get name(): string {
    return this.#facts.name;
  }

  get now(): number {
    return this.#stage.fixture.now;
  }

  get events(): readonly BoardEvent[] {
    return this.#stage.journal.events;
  }

  get unexpectedFault(): StateEvent | undefined {
    return this.#stage.journal.faults.find((fault) => !this.#excuses.some((is) => is(fault)));
  }

  async start(folder: string, { properties = {}, data }: StartOptions = {}): Promise<void> {
    const { fixture } = this.#stage;
    const app = loadApp(resolve(this.#folder, folder));
    if (app.has(PYTHON_ENTRY) && this.#facts.isVirtual) throw new NeedsRealTime();
    skipWithout(this.#facts, usualDevices(app.manifest.brezza.uses));
    const parcel = await pack(app, {
      properties,
      data: data && resolve(this.#folder, data),
    } as StartOptions);
    const [file] = parcel.leftBehind;
    if (fixture.isRemote && file !== undefined)
      throw new Skip(`${app.folder} loads ${file}, and CommonJS packages are not sent to a daemon`);
    await this.#stage.settled();
    this.#apps.set(app.folder, app);
    this.#act(`starts ${app.folder}`);
    const { reason } = await fixture.start(parcel);
    if (reason === undefined) return;
    this.#excuses.push(
      (event) => isFault(event) && event.app === app.folder && event.reason === reason,
    );
    throw new Error(`${app.folder} has not started: ${reason}`);
  }

  async stop(app?: string): Promise<void> {
    const names = app === undefined ? [...this.#apps.keys()].reverse() : [this.#appNamed(app)];
    await this.#stage.settled();
    this.#act(`stops ${names.join(", ")}`);
    for (const name of names) await this.#stage.fixture.stop(name);
  }

  async wait(time: Time): Promise<void> {
    await this.#stage.pass(millisOf(time));
    this.#stage.journal.waited();
  }

  async page(app?: string): Promise<string> {
    const name = this.#appNamed(app);
    if (this.#facts.isVirtual) throw new NeedsRealTime();
    if (this.#stage.fixture.isRemote)
      throw new Skip("a daemon's board serves the page to itself alone");
    const urlIn = (event: BoardEvent): string | undefined =>
      event.event === "log" && event.app === name ? SERVING.exec(event.message)?.[1] : undefined;
    const serves: Match = (event) => urlIn(event) !== undefined;
    const event =
      this.events.findLast(serves) ??
      (await this.#stage.expectEvent(`${name} serves a page`, "page", serves, {}));
    return urlIn(event) as string;
  }

  hold(input: string, value: number | boolean, { via }: { readonly via?: string } = {}): void {
    if (typeof value !== "boolean" && !Number.isFinite(value))
      throw new InputError(input, `cannot be held at ${quoted(value)}; give a number or a boolean`);
    if (via !== undefined) this.#vias.set(input, via);
    this.#set(input, Number(value));
    this.#act(`holds ${input} at ${value}`);
  }

  release(input: string): void {
    this.#set(input, null);
    this.#act(`releases ${input}`);
  }

  inject(device: string, fault: Fault): void {
    this.#setFault(device, fault, true);
  }

  clear(device: string, fault: Fault): void {
    this.#setFault(device, fault, false);
  }

  call<Result>(method: MethodRef, ...params: unknown[]): Promise<Result> {
    this.#act(`calls ${nameOf(method)}`);
    return this.bridge.call(method, params) as Promise<Result>;
  }

  notify(method: MethodRef, ...params: unknown[]): void {
    this.#act(`notifies ${nameOf(method)}`);
    this.bridge.notify(method, params);
  }

  provide(method: MethodRef, handler: Handler): Promise<void> {
    return this.bridge.provide(method, handler);
  }

  async expectLed(device: string, color: LedColor, options: Steady = {}): Promise<void> {
    oneOf("colour", color, LED_COLORS);
    this.#watched(device, "leds");
    const initial = { event: "led", t: 0, device, color: "off" } as const;
    const matches: Match = (event) => event.event === "led" && event.color === color;
    await this.#stage.expectLevel(`${device} is ${color}`, initial, matches, options);
  }

  async expectPin(
    pin: string,
    level: boolean | { readonly duty: number },
    options: Steady = {},
  ): Promise<void> {
    const device = pinNamed(this.#facts, pin);
    this.#watched(device.slice(0, device.lastIndexOf(".")), "gpio");
    const isPwm = typeof level === "object";
    const matches: Match = (event) =>
      event.event === "pin" &&
      (isPwm
        ? Math.abs((event.duty ?? Number(event.level)) - level.duty) <= DUTY_TOLERANCE
        : (event.duty ?? Number(event.level)) === Number(level));
    const claim = `${pin} is ${isPwm ? `at a duty of ${level.duty}` : level ? "high" : "low"}`;
    await this.#stage.expectLevel(claim, { event: "pin", t: 0, device }, matches, options);
  }

  async expectMatrix(picture: string | ArrayLike<number>, options: Steady = {}): Promise<void> {
    const shows = pictureMatcher(picture);
    const { name = "matrix" } = this.#facts.devices.find(({ group }) => group === "matrices") ?? {};
    this.#watched(name, "matrices");
    const frame = new Uint8Array(MATRIX.rows * MATRIX.columns);
    const matches: Match = (event) => event.event === "matrix" && shows(event.frame);
    const initial = { event: "matrix", t: 0, device: name, frame } as const;
    await this.#stage.expectLevel(`${name} shows the picture`, initial, matches, options);
  }

  async expectState(state: AppState, options: OfApp & Steady = {}): Promise<void> {
    const app = this.#appNamed(options.app);
    const matches: Match = (event) => event.event === "state" && event.state === state;
    const initial = { event: "state", t: 0, app, state: "starting" } as const;
    await this.#stage.expectLevel(`${app} is ${state}`, initial, matches, options);
  }

  async expectLog(
    text: TextPattern,
    options: OfApp & { readonly level?: LogLevel } = {},
  ): Promise<string> {
    const { app, level } = options;
    const matches: Match = (event) =>
      event.event === "log" &&
      event.app === (app ?? event.app) &&
      event.level === (level ?? event.level) &&
      hasText(event.message, text);
    const claim = `${app ?? "an app"} logs ${level ? `${level} ` : ""}${quoted(text)}`;
    const event = await this.#stage.expectEvent(claim, `log ${app}`, matches, options);
    return (event as EventOf<"log">).message;
  }

  async expectFault(reason: TextPattern = "", options: OfApp = {}): Promise<string> {
    const { app } = options;
    const matches: Match = (event) =>
      isFault(event) && event.app === (app ?? event.app) && hasText(event.reason, reason);
    this.#excuses.push(matches);
    const claim = `${app ?? "an app"} faults${reason && ` with ${quoted(reason)}`}`;
    const event = await this.#stage.expectEvent(claim, `fault ${app}`, matches, options);
    return (event as StateEvent).reason as string;
  }

  async expectCall(
    method: MethodRef,
    options: Deadline & { readonly params?: readonly unknown[] } = {},
  ): Promise<unknown[]> {
    const [name, { params }] = [nameOf(method), options];
    const matches: Match = (event) =>
      event.event === "rpc" &&
      event.kind !== "reply" &&
      event.method === name &&
      (params === undefined || isDeepStrictEqual(valuesOf(event)[0], params));
    const claim = `${name} is called${params ? ` with ${quoted(params)}` : ""}`;
    const event = await this.#stage.expectEvent(claim, `call ${name}`, matches, options);
    return valuesOf(event as EventOf<"rpc">)[0] as unknown[];
  }

  async expectTransfer(device: string, pattern: TransferPattern = {}): Promise<Transfer> {
    const { within, ...wanted } = pattern;
    const { group } = this.#watched(device, "i2c", "spi", "serial");
    const fits = transferMatcher(wanted, group === "serial");
    const matches: Match = (event) =>
      event.event === "transfer" && event.device === device && fits(event);
    const claim = `${device} has a transfer${Object.keys(wanted).length > 0 ? ` ${quoted(wanted)}` : ""}`;
    return (await this.#stage.expectEvent(
      claim,
      `transfer ${device}`,
      matches,
      pattern,
    )) as Transfer;
  }

  #act(action: string): void {
    this.#stage.journal.act(this.now, action);
  }

  /** Without a name, the one that was started last. */
  #appNamed(name: string | undefined): string {
    const names = [...this.#apps.keys()];
    const app = name ?? names.at(-1) ?? "";
    oneOf("app that this test has started", app, names);
    return app;
  }

  #watched(name: string, ...groups: Group[]): BoardDevice {
    const device = deviceNamed(this.#facts, name, groups);
    if (
      device.isOnMcu &&
      ![...this.#apps.values()].some(({ manifest }) => manifest.brezza.uses.includes(name))
    )
      throw new Skip(`on board ${this.name}, what a sketch does with ${name} cannot be seen`);
    return device;
  }

  #set(name: string, value: number | null): void {
    const facts = this.#facts;
    const inputs = endingIn(name, facts.inputs);
    for (const input of inputs) this.#stage.queue((fixture) => fixture.hold(input, value));
    if (inputs.length > 0) return;
    if (endingIn(name, facts.pins).length === 0)
      throw lacking(facts, "simulated input", name, facts.inputs);
    const via = this.#vias.get(name);
    if (via === undefined)
      throw new Skip(
        `${name} of board ${this.name} is real; name an output that is wired to it with { via }`,
      );
    const pin = pinNamed(facts, via);
    this.#stage.queue((fixture) => fixture.drive(pin, value === null ? null : value > 0));
  }

  #setFault(device: string, fault: Fault, isPresent: boolean): void {
    oneOf("fault", fault, FAULTS);
    if (!deviceNamed(this.#facts, device).isSimulated)
      throw new Skip(`${device} of board ${this.name} is real, so no fault can be injected`);
    this.#act(`${isPresent ? "injects" : "clears"} ${fault} on ${device}`);
    this.#stage.queue((fixture) => fixture.setFault(device, fault, isPresent));
  }
}
