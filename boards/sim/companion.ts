/** The companion sketch on the simulated MCU: the same methods, on mock devices. It knows no conflicts between pins. */
import * as Effect from "effect/Effect";
import * as Exit from "effect/Exit";
import * as Scope from "effect/Scope";
import { joinBytes, NO_BYTES } from "../../drivers/arguments.ts";
import { refuse } from "../../drivers/errors.ts";
import { toRgb } from "../../drivers/led.ts";
import type {
  GpioLine,
  I2cMessage,
  LedPort,
  Opening,
  Operation,
  SerialWriter,
  SpiSettings,
} from "../../drivers/ports.ts";
import { Completion } from "../../kernel/completion.ts";
import { Domain, type LogLevel } from "../../kernel/domain.ts";
import { runHandler } from "../../kernel/interrupt.ts";
import type { Kernel } from "../../kernel/kernel.ts";
import type { ObjectRecord } from "../../kernel/syscall/objects.ts";
import { startHelper } from "../../kernel/thread.ts";
import { bridge, clientOf } from "../../services/bridge/bridge.ts";
import { messageOf } from "../../services/files/input-error.ts";
import type { Ports } from "../builders.ts";
import {
  ANALOG_FULL_SCALE,
  BAUD_RATES,
  COMPANION_VERSION,
  Companion,
  CompanionNews,
  EDGES,
  PARITIES,
  PIN_MODES,
  piecesOf,
  SLOWEST_SPI_HZ,
  STATUSES,
} from "../uno-q/companion.ts";
import { SKETCH_PRIORITY } from "./sketch.ts";

export type McuDevices = Partial<Omit<Ports, "leds"> & Record<`led${number}`, LedPort>>;

const UNSUPPORTED: Operation<never> = refuse("NOT_SUPPORTED", "the MCU cannot do this");

function withStatus(
  operation: Operation<Uint8Array | unknown> = UNSUPPORTED,
): Effect.Effect<Uint8Array> {
  return Effect.match(operation, {
    onSuccess: (bytes) =>
      joinBytes(Uint8Array.of(0), bytes instanceof Uint8Array ? bytes : NO_BYTES),
    onFailure: ({ code }) =>
      Uint8Array.of(STATUSES.indexOf(STATUSES.find((status) => status === code) ?? "INTERNAL")),
  });
}

function status(operation: Operation<unknown> | undefined): Effect.Effect<number | undefined> {
  return Effect.map(withStatus(operation), ([code]) => code);
}

function messagesIn(address: number, program: Uint8Array): I2cMessage[] {
  const messages: I2cMessage[] = [];
  for (let at = 0; at + 1 < program.length; ) {
    const [isRead, length = 0] = program.subarray(at, at + 2);
    messages.push(
      isRead
        ? { address, read: length }
        : { address, write: program.subarray(at + 2, at + 2 + length) },
    );
    at += isRead ? 2 : 2 + length;
  }
  return messages;
}

/** Something that is open until it is opened anew. */
class Slot<Value> {
  value: Value | undefined;
  #scope = Scope.makeUnsafe();

  replace(open: Opening<Value | undefined>): Operation {
    const old = this.#scope;
    this.#scope = Scope.makeUnsafe();
    this.value = undefined;
    return Effect.map(
      Effect.andThen(Scope.close(old, Exit.void), Scope.provide(open, this.#scope)),
      (value) => {
        this.value = value;
      },
    );
  }
}

type Send = (notification: Effect.Effect<void, unknown>) => void;

function servePins({ gpio }: McuDevices, send: Send): Effect.Effect<unknown, unknown> {
  const pins = gpio?.lines.map((name) => ({ name, slot: new Slot<GpioLine>() })) ?? [];
  const setUp = (
    pin: number,
    modeNumber: number,
    level: boolean,
    edgesNumber: number,
  ): Operation => {
    const [line, mode, edges] = [pins[pin], PIN_MODES[modeNumber], EDGES[edgesNumber]];
    if (!gpio || !line || !mode || !edges) return UNSUPPORTED;
    const pull = mode === "pull-up" ? "up" : mode === "pull-down" ? "down" : "none";
    const settings = { direction: mode === "output" ? mode : "input", pull, level, edges } as const;
    return line.slot.replace(
      gpio.open(line.name, settings, (edge) =>
        send(bridge.notify(CompanionNews.edge, pin, edge.level, edge.missed)),
      ),
    );
  };
  return Effect.all([
    bridge.provide(Companion.pinMode, (...params) => status(setUp(...params))),
    bridge.provide(Companion.pinWrite, (pin, level) => status(pins[pin]?.slot.value?.write(level))),
    bridge.provide(Companion.pinRead, (pin) => pins[pin]?.slot.value?.read() ?? false),
    bridge.provide(Companion.pwm, (pin, duty) => status(pins[pin]?.slot.value?.pwm(duty / 255))),
  ]);
}

function serveUart({ serial }: McuDevices, send: Send): Effect.Effect<unknown, unknown> {
  const uart = new Slot<SerialWriter>();
  const lose = (): void => send(bridge.notify(CompanionNews.received, NO_BYTES, true));
  const receive = (bytes: Uint8Array): void => {
    for (const piece of piecesOf(bytes)) send(bridge.notify(CompanionNews.received, piece, false));
  };
  const open = (baudRate: number, parityNumber: number, stopBits: number): Operation => {
    const parity = PARITIES[parityNumber];
    if (baudRate === 0) return uart.replace(Effect.undefined);
    if (
      !serial ||
      !parity ||
      (stopBits !== 1 && stopBits !== 2) ||
      baudRate < BAUD_RATES.least ||
      baudRate > BAUD_RATES.most
    )
      return UNSUPPORTED;
    return uart.replace(
      serial.open(
        { receive, lineError: lose, lost: lose },
        { baudRate, parity, stopBits, flowControl: false },
      ),
    );
  };
  const write = (bytes: Uint8Array): Operation => {
    const taken = new Completion("for the UART");
    uart.value?.write(bytes, () => taken.complete(Exit.void));
    return uart.value === undefined ? UNSUPPORTED : taken.wait();
  };
  return Effect.all([
    bridge.provide(Companion.uartOpen, (...params) => status(open(...params))),
    bridge.provide(Companion.uartWrite, (bytes) => status(write(bytes))),
  ]);
}

function serveRest(devices: McuDevices): Effect.Effect<unknown, unknown> {
  const { i2c, spi, analog, matrices } = devices;
  const { counts, microvolts } = ANALOG_FULL_SCALE;
  const convert = (inputs: Uint8Array): Effect.Effect<Uint8Array> => {
    const names = Array.from(inputs).flatMap((input) => analog?.inputs[input] ?? []);
    return Effect.matchEffect(
      analog && names.length === inputs.length ? analog.read(names) : UNSUPPORTED,
      {
        onSuccess: (voltages) =>
          Effect.succeed(
            new Uint8Array(
              Uint16Array.from(voltages, (voltage) =>
                Math.round(Math.min(1, Math.max(0, voltage / microvolts)) * counts),
              ).buffer,
            ),
          ),
        onFailure: (error) => withStatus(Effect.fail(error)),
      },
    );
  };
  return Effect.all([
    bridge.provide(Companion.analog, convert),
    bridge.provide(Companion.i2c, (address, program) =>
      withStatus(i2c?.transfer(messagesIn(address, program))),
    ),
    bridge.provide(Companion.i2cRecover, () => status(i2c?.recover())),
    bridge.provide(Companion.spi, (bytes, frequency, mode, keepSelected) =>
      withStatus(
        frequency < SLOWEST_SPI_HZ
          ? undefined
          : spi?.transfer(bytes, { frequency, mode: mode as SpiSettings["mode"], keepSelected }),
      ),
    ),
    bridge.provide(Companion.led, (number, channels) =>
      status(devices[`led${number}`]?.write(toRgb(channels))),
    ),
    bridge.provide(Companion.matrix, (frame) => status(matrices?.draw(frame))),
  ]);
}

/** `mcuBridge` is the MCU's end of the Bridge. */
export function startCompanion(
  kernel: Kernel,
  mcuBridge: ObjectRecord,
  devices: McuDevices,
  log: (level: LogLevel, message: string) => void,
): void {
  const name = "companion";
  const domain = new Domain(kernel, {
    name,
    priority: SKETCH_PRIORITY,
    uses: [mcuBridge],
    log,
    onFault: (error) => log("error", `${name}: ${messageOf(error)}`),
  });
  clientOf(domain).actAsMcu();
  const send: Send = (notification) => runHandler(domain.interrupts, notification);
  const setup = Effect.all([
    servePins(devices, send),
    serveUart(devices, send),
    serveRest(devices),
    bridge.provide(Companion.version, () => COMPANION_VERSION),
    bridge.notify(CompanionNews.booted),
  ]);
  startHelper(domain, name, SKETCH_PRIORITY, setup);
}
