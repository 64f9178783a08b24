/** The contract of `brezza/testing`. */
import type { LedColor } from "../../drivers/led.ts";
import type { Fault } from "../../drivers/mock/wiring.ts";
import type { LogLevel } from "../../kernel/domain.ts";
import type { MethodRef } from "../../services/bridge/method.ts";
import type { Handler } from "../../services/bridge/session.ts";
import type { AppState } from "../../services/supervisor/events.ts";
import type { BoardEvent, Transfer } from "./events.ts";

/** Milliseconds, or text with its unit: `"500ms"`, `"2s"`, `"1h"`. */
export type Time = number | string;
/** A part of the text, or a pattern. */
export type TextPattern = string | RegExp;
export type PinLevel = boolean | { readonly duty: number };

export interface TestOptions {
  /** Runs a simulated board in real time, in which web pages are served. */
  readonly realTime?: boolean;
  /** Devices and inputs without which the test is skipped. */
  readonly needs?: readonly string[];
  /** A recording that stands in for the board. A difference from it fails the test, as a fault does. */
  readonly replay?: string;
}

export interface StartOptions {
  /** They win over the app's own. Those that are stored in its `data/` are never used. */
  readonly properties?: Readonly<Record<string, string | number | boolean>>;
  /** The folder that its `data/` is a copy of, or false for an empty one. Default: its own. */
  readonly data?: string | false;
}

export interface Deadline {
  /** On the board's clock. Default: 10 s. */
  readonly within?: Time;
}

export interface Steady extends Deadline {
  /** It must then stay so for this long. */
  readonly for?: Time;
}

export interface OfApp extends Deadline {
  /** The name of its folder. Default: any, or for a state the one that was started last. */
  readonly app?: string;
}

export interface TransferPattern extends Deadline {
  readonly address?: number;
  /** Bytes in a row among those that were sent, or received. An empty list asks for none. */
  readonly wrote?: ArrayLike<number> | string;
  readonly read?: ArrayLike<number> | string;
  /** Such as `ANACK`. Default: it has succeeded. */
  readonly error?: string;
}

/**
 * What the board cannot do ends the test as skipped. An expectation that is met is a passing assertion, and
 * one that is not rejects. It also sees what has happened since the test last began to act on the board.
 */
export interface Board {
  readonly name: string;
  /** Milliseconds since boot. */
  readonly now: number;
  /** All that has happened in this test, the oldest first. */
  readonly events: readonly BoardEvent[];

  /** Runs a copy of the app in this folder, which is relative to the test's file. Resolves when it runs. */
  start(folder: string, options?: StartOptions): Promise<void>;
  /** Stops this app, or all, and waits for their finalizers. They start again with their `data/`. */
  stop(app?: string): Promise<void>;
  wait(time: Time): Promise<void>;
  /** The address of an app's web page, which in a test is on a free port of loopback. */
  page(app?: string): Promise<string>;

  /** Holds the inputs whose names end so. A real pin is driven by `via`, an output that is wired to it. */
  hold(input: string, value: number | boolean, options?: { readonly via?: string }): void;
  release(input: string): void;
  /** It lasts until it is cleared. */
  inject(device: string, fault: Fault): void;
  clear(device: string, fault: Fault): void;

  call<Result = unknown>(method: MethodRef, ...params: unknown[]): Promise<Result>;
  notify(method: MethodRef, ...params: unknown[]): void;
  provide(method: MethodRef, handler: Handler): Promise<void>;

  expectLed(led: string, color: LedColor, options?: Steady): Promise<void>;
  expectPin(pin: string, level: PinLevel, options?: Steady): Promise<void>;
  /** A picture has a sign for each pixel: `.` is off, `#` is on, and a digit is that brightness. */
  expectMatrix(picture: string | ArrayLike<number>, options?: Steady): Promise<void>;
  expectState(state: AppState, options?: OfApp & Steady): Promise<void>;
  /** Gives the message. */
  expectLog(text: TextPattern, options?: OfApp & { readonly level?: LogLevel }): Promise<string>;
  /** Gives the reason. Faults with such a reason no longer fail the test. */
  expectFault(reason?: TextPattern, options?: OfApp): Promise<string>;
  /** A call or notification of anybody's. Gives its parameters. */
  expectCall(
    method: MethodRef,
    options?: Deadline & { readonly params?: readonly unknown[] },
  ): Promise<unknown[]>;
  /** On an I2C bus, an SPI bus or a serial port. */
  expectTransfer(device: string, pattern?: TransferPattern): Promise<Transfer>;
}
