/** The `board` that a test is given: here is what it does, and in `WatchedBoard` what it expects. */
import { resolve } from "node:path";
import { FAULTS, type Fault } from "../../drivers/mock/wiring.ts";
import { type MethodRef, nameOf } from "../../services/bridge/method.ts";
import type { Handler } from "../../services/bridge/session.ts";
import { InputError } from "../../services/files/input-error.ts";
import { loadApp, PYTHON_ENTRY } from "../../services/manifest/app-folder.ts";
import type { Board, StartOptions, Time } from "./board-api.ts";
import { BridgePeer } from "./bridge-peer.ts";
import { type BoardEvent, isFault, quoted } from "./events.ts";
import { Skip } from "./fixture.ts";
import type { Match } from "./journal.ts";
import { deviceNamed, endingIn, lacking, pinNamed, skipWithout, usualDevices } from "./names.ts";
import { pack } from "./parcel.ts";
import { checkOptions, millisOf, oneOf } from "./patterns.ts";
import type { Stage } from "./stage.ts";
import { WatchedBoard } from "./watched-board.ts";

/** The test has to begin again, in real time. */
export class NeedsRealTime extends Error {}

const SERVING = /serving (https?:[^\s,]+)/;

export class TestBoard extends WatchedBoard implements Board {
  readonly bridge: BridgePeer;
  readonly #folder: string;
  /** By real pin: the output that drives it. */
  readonly #vias = new Map<string, string>();

  /** Paths start at `folder`. */
  constructor(stage: Stage, folder: string) {
    super(stage);
    this.#folder = folder;
    this.bridge = new BridgePeer(stage);
  }

  get name(): string {
    return this.facts.name;
  }

  get now(): number {
    return this.stage.fixture.now;
  }

  get events(): readonly BoardEvent[] {
    return this.stage.journal.events;
  }

  async start(folder: string, options: StartOptions = {}): Promise<void> {
    checkOptions(options, "properties", "data");
    const { properties = {}, data } = options;
    const { fixture } = this.stage;
    const app = loadApp(resolve(this.#folder, folder));
    if (app.has(PYTHON_ENTRY) && this.facts.isVirtual) throw new NeedsRealTime();
    skipWithout(this.facts, usualDevices(app.manifest.brezza.uses));
    const parcel = await pack(app, {
      properties,
      data: data && resolve(this.#folder, data),
    } as StartOptions);
    const [file] = parcel.leftBehind;
    if (fixture.isRemote && file !== undefined)
      throw new Skip(`${app.folder} loads ${file}, and CommonJS packages are not sent to a daemon`);
    await this.stage.settled();
    this.apps.set(app.folder, app);
    this.#act(`starts ${app.folder}`);
    const { reason } = await fixture.start(parcel);
    if (reason === undefined) return;
    this.excuses.push(
      (event) => isFault(event) && event.app === app.folder && event.reason === reason,
    );
    throw new Error(`${app.folder} has not started: ${reason}`);
  }

  async stop(app?: string): Promise<void> {
    const names = app === undefined ? [...this.apps.keys()].reverse() : [this.appNamed(app)];
    await this.stage.settled();
    this.#act(`stops ${names.join(", ")}`);
    for (const name of names) await this.stage.fixture.stop(name);
  }

  async wait(time: Time): Promise<void> {
    await this.stage.pass(millisOf(time));
    this.stage.journal.waited();
  }

  async page(app?: string): Promise<string> {
    const name = this.appNamed(app);
    if (this.facts.isVirtual) throw new NeedsRealTime();
    if (this.stage.fixture.isRemote)
      throw new Skip("a daemon's board serves the page to itself alone");
    const urlIn = (event: BoardEvent): string | undefined =>
      event.event === "log" && event.app === name ? SERVING.exec(event.message)?.[1] : undefined;
    const serves: Match = (event) => urlIn(event) !== undefined;
    const event =
      this.events.findLast(serves) ??
      (await this.stage.expectEvent(`${name} serves a page`, "page", serves, {}));
    return urlIn(event) as string;
  }

  hold(input: string, value: number | boolean, options: { readonly via?: string } = {}): void {
    checkOptions(options, "via");
    const { via } = options;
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

  #act(action: string): void {
    this.stage.journal.act(this.now, action);
  }

  #set(name: string, value: number | null): void {
    const facts = this.facts;
    const inputs = endingIn(name, facts.inputs);
    for (const input of inputs) this.stage.queue((fixture) => fixture.hold(input, value));
    if (inputs.length > 0) return;
    if (endingIn(name, facts.pins).length === 0)
      throw lacking(facts, "simulated input", name, facts.inputs);
    const via = this.#vias.get(name);
    if (via === undefined)
      throw new Skip(
        `${name} of board ${this.name} is real; name an output that is wired to it with { via }`,
      );
    const pin = pinNamed(facts, via);
    this.stage.queue((fixture) => fixture.drive(pin, value === null ? null : value > 0));
  }

  #setFault(device: string, fault: Fault, isPresent: boolean): void {
    oneOf("fault", fault, FAULTS);
    if (!deviceNamed(this.facts, device).isSimulated)
      throw new Skip(`${device} of board ${this.name} is real, so no fault can be injected`);
    this.#act(`${isPresent ? "injects" : "clears"} ${fault} on ${device}`);
    this.stage.queue((fixture) => fixture.setFault(device, fault, isPresent));
  }
}
