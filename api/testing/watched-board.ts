/** The half of a test's `board` that expects. */
import { isDeepStrictEqual } from "node:util";
import type { Group } from "../../boards/schema.ts";
import { LED_COLORS, type LedColor } from "../../drivers/led.ts";
import { MATRIX } from "../../drivers/ports.ts";
import type { LogLevel } from "../../kernel/domain.ts";
import { type MethodRef, nameOf } from "../../services/bridge/method.ts";
import type { App } from "../../services/manifest/app-folder.ts";
import type { AppState } from "../../services/supervisor/events.ts";
import type {
  Deadline,
  OfApp,
  PinLevel,
  Steady,
  TextPattern,
  TransferPattern,
} from "./board-api.ts";
import { type EventOf, type FaultEvent, isFault, quoted, type Transfer } from "./events.ts";
import { type BoardDevice, type Facts, Skip } from "./fixture.ts";
import type { Match } from "./journal.ts";
import { deviceNamed, pinNamed } from "./names.ts";
import {
  checkOptions,
  levelMatcher,
  oneOf,
  pictureMatcher,
  textMatcher,
  transferMatcher,
} from "./patterns.ts";
import type { Stage } from "./stage.ts";

export class WatchedBoard {
  protected readonly stage: Stage;
  protected readonly facts: Facts;
  /** Those that the test has started, by name. */
  protected readonly apps = new Map<string, App>();
  /** The faults that do not fail the test. */
  protected readonly excuses: Match[] = [];

  constructor(stage: Stage) {
    this.stage = stage;
    this.facts = stage.fixture.facts;
  }

  get unexpectedFault(): FaultEvent | undefined {
    return this.stage.journal.faults.find((fault) => !this.excuses.some((is) => is(fault)));
  }

  async expectLed(device: string, color: LedColor, options: Steady = {}): Promise<void> {
    checkOptions(options, "within", "for");
    oneOf("colour", color, LED_COLORS);
    this.#watched(device, "leds");
    const initial = { event: "led", t: 0, device, color: "off" } as const;
    const matches: Match = (event) => event.event === "led" && event.color === color;
    await this.stage.expectLevel(`${device} is ${color}`, initial, matches, options);
  }

  async expectPin(pin: string, level: PinLevel, options: Steady = {}): Promise<void> {
    checkOptions(options, "within", "for");
    const isAt = levelMatcher(level);
    const device = pinNamed(this.facts, pin);
    this.#watched(device.slice(0, device.lastIndexOf(".")), "gpio");
    const isPwm = typeof level === "object";
    const matches: Match = (event) => event.event === "pin" && isAt(event);
    const claim = `${pin} is ${isPwm ? `at a duty of ${level.duty}` : level ? "high" : "low"}`;
    await this.stage.expectLevel(claim, { event: "pin", t: 0, device }, matches, options);
  }

  async expectMatrix(picture: string | ArrayLike<number>, options: Steady = {}): Promise<void> {
    checkOptions(options, "within", "for");
    const shows = pictureMatcher(picture);
    const { name = "matrix" } = this.facts.devices.find(({ group }) => group === "matrices") ?? {};
    this.#watched(name, "matrices");
    const frame = new Uint8Array(MATRIX.rows * MATRIX.columns);
    const matches: Match = (event) => event.event === "matrix" && shows(event.frame);
    const initial = { event: "matrix", t: 0, device: name, frame } as const;
    await this.stage.expectLevel(`${name} shows the picture`, initial, matches, options);
  }

  async expectState(state: AppState, options: OfApp & Steady = {}): Promise<void> {
    checkOptions(options, "within", "for", "app");
    const app = this.appNamed(options.app);
    const matches: Match = (event) => event.event === "state" && event.state === state;
    const initial = { event: "state", t: 0, app, state: "starting" } as const;
    await this.stage.expectLevel(`${app} is ${state}`, initial, matches, options);
  }

  async expectLog(
    text: TextPattern,
    options: OfApp & { readonly level?: LogLevel } = {},
  ): Promise<string> {
    checkOptions(options, "within", "app", "level");
    const { app, level } = options;
    const fits = textMatcher(text);
    const matches: Match = (event) =>
      event.event === "log" &&
      event.app === (app ?? event.app) &&
      event.level === (level ?? event.level) &&
      fits(event.message);
    const claim = `${app ?? "an app"} logs ${level ? `${level} ` : ""}${quoted(text)}`;
    const event = await this.stage.expectEvent(claim, `log ${app}`, matches, options);
    return (event as EventOf<"log">).message;
  }

  async expectFault(reason: TextPattern = "", options: OfApp = {}): Promise<string> {
    checkOptions(options, "within", "app");
    const { app } = options;
    const fits = textMatcher(reason);
    const matches: Match = (event) =>
      isFault(event) &&
      event.app === (app ?? event.app) &&
      fits(event.reason) &&
      // Else a replay that has gone astray would pass for the fault that was recorded.
      (event.event === "state" || reason !== "");
    this.excuses.push(matches);
    const claim = `${app ?? "an app"} faults${reason && ` with ${quoted(reason)}`}`;
    const event = await this.stage.expectEvent(claim, `fault ${app}`, matches, options);
    return (event as FaultEvent).reason;
  }

  async expectCall(
    method: MethodRef,
    options: Deadline & { readonly params?: readonly unknown[] } = {},
  ): Promise<unknown[]> {
    checkOptions(options, "within", "params");
    const [name, { params }] = [nameOf(method), options];
    const matches: Match = (event) =>
      event.event === "rpc" &&
      event.kind !== "reply" &&
      event.method === name &&
      (params === undefined || isDeepStrictEqual(event.params, params));
    const claim = `${name} is called${params ? ` with ${quoted(params)}` : ""}`;
    const event = await this.stage.expectEvent(claim, `call ${name}`, matches, options);
    return (event as EventOf<"rpc">).params ?? [];
  }

  async expectTransfer(device: string, pattern: TransferPattern = {}): Promise<Transfer> {
    checkOptions(pattern, "within", "address", "wrote", "read", "error");
    const { within, ...wanted } = pattern;
    const { group } = this.#watched(device, "i2c", "spi", "serial");
    const fits = transferMatcher(wanted, group === "serial");
    const matches: Match = (event) =>
      event.event === "transfer" && event.device === device && fits(event);
    const claim = `${device} has a transfer${Object.keys(wanted).length > 0 ? ` ${quoted(wanted)}` : ""}`;
    return (await this.stage.expectEvent(
      claim,
      `transfer ${device}`,
      matches,
      pattern,
    )) as Transfer;
  }

  /** Without a name, the one that was started last. */
  protected appNamed(name: string | undefined): string {
    const names = [...this.apps.keys()];
    const app = name ?? names.at(-1) ?? "";
    oneOf("app that this test has started", app, names);
    return app;
  }

  #watched(name: string, ...groups: Group[]): BoardDevice {
    const device = deviceNamed(this.facts, name, groups);
    if (
      device.isOnMcu &&
      ![...this.apps.values()].some(({ manifest }) => manifest.brezza.uses.includes(name))
    )
      throw new Skip(`on board ${this.facts.name}, what a sketch does with ${name} cannot be seen`);
    return device;
  }
}
