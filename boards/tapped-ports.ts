/** Each kind of port, with a tap in front of it. */
import * as Effect from "effect/Effect";
import { fromRgb, LED_COLORS, type LedColor } from "../drivers/led.ts";
import type { GpioLine, GpioPort, SerialListener, SerialPort } from "../drivers/ports.ts";
import type { PinState } from "../services/probe/outputs.ts";
import type { Tap } from "../services/probe/tap.ts";
import type { Ports } from "./builders.ts";
import type { Group } from "./schema.ts";

/** For what happens outside any app's thread. */
const RUNTIME = "devices";

function showClose(tap: Tap, args: readonly unknown[]): void {
  tap.begin("close", args, RUNTIME)?.({});
}

function gpio(port: GpioPort, tap: Tap): GpioPort {
  const { outputs } = tap.probe;
  return {
    lines: port.lines,
    check: () => tap.check(port),
    open: (name, settings, onEdge) => {
      const pin = `${tap.device}.${name}`;
      const { direction } = settings;
      const note = (state: Omit<PinState, "direction">): void =>
        outputs.setPin(pin, { direction, ...state });
      const opening = port.open(name, settings, (edge) => {
        note({ level: edge.level });
        tap.signal("edge", name, edge);
        onEdge(edge);
      });
      const tapped = (line: GpioLine): GpioLine => ({
        read: () =>
          tap.call(
            "read",
            [name],
            line.read(),
            (level) => direction === "input" && note({ level }),
          ),
        write: (level) =>
          tap.call("write", [name, level], line.write(level), () => note({ level })),
        pwm: (duty) =>
          tap.call("pwm", [name, duty], line.pwm(duty), () => note({ level: duty > 0, duty })),
      });
      const closed = Effect.sync(() => {
        outputs.setPin(pin);
        showClose(tap, [name]);
      });
      const opened = tap.call("open", [name, settings], opening, () =>
        note({ level: direction === "output" ? settings.level : undefined }),
      );
      return Effect.flatMap(opened, (line) =>
        Effect.as(
          Effect.addFinalizer(() => closed),
          tapped(line),
        ),
      );
    },
  };
}

function serial(port: SerialPort, tap: Tap): SerialPort {
  const tapped = (listener: SerialListener): SerialListener => {
    const relay =
      <Value>(signal: keyof SerialListener) =>
      (value: Value): void => {
        tap.signal(signal, value);
        listener[signal]?.(value as never);
      };
    return {
      receive: relay("receive"),
      lost: relay("lost"),
      ...(listener.lineError && { lineError: relay("lineError") }),
    };
  };
  return {
    path: port.path,
    baudRate: port.baudRate,
    check: () => tap.check(port),
    open: (listener, settings) =>
      Effect.flatMap(
        tap.call("open", [settings], port.open(tapped(listener), settings)),
        (writer) =>
          Effect.as(
            Effect.addFinalizer(() => Effect.sync(() => showClose(tap, []))),
            {
              backlog: () => writer.backlog(),
              write: (bytes: Uint8Array, onTaken?: () => void) => {
                const end = tap.begin("write", [bytes], RUNTIME);
                if (onTaken === undefined) end?.({});
                const taken = (): void => {
                  end?.({});
                  onTaken?.();
                };
                writer.write(bytes, onTaken && taken);
              },
            },
          ),
      ),
  };
}

export const TAPPED: { readonly [Of in Group]: (port: Ports[Of], tap: Tap) => Ports[Of] } = {
  gpio,
  serial,
  leds: (port, tap) => ({
    check: () => tap.check(port),
    read: () => tap.call("read", [], port.read()),
    write: (channels) =>
      tap.call("write", [channels], port.write(channels), () =>
        tap.probe.outputs.setLed(tap.device, LED_COLORS[fromRgb(channels)] as LedColor),
      ),
  }),
  matrices: (port, tap) => ({
    check: () => tap.check(port),
    draw: (frame) =>
      tap.call("draw", [frame], port.draw(frame), () =>
        tap.probe.outputs.setFrame(tap.device, frame),
      ),
  }),
  i2c: (port, tap) => ({
    frequency: port.frequency,
    check: () => tap.check(port),
    transfer: (messages) => tap.call("transfer", [messages], port.transfer(messages)),
    recover: () => tap.call("recover", [], port.recover()),
  }),
  spi: (port, tap) => ({
    mostFrequency: port.mostFrequency,
    check: () => tap.check(port),
    transfer: (bytes, settings) =>
      tap.call("transfer", [bytes, settings], port.transfer(bytes, settings)),
  }),
  analog: (port, tap) => {
    const [readAt, calibrate] = [port.readAt?.bind(port), port.calibrate?.bind(port)];
    return {
      inputs: port.inputs,
      check: () => tap.check(port),
      read: (inputs) => tap.call("read", [inputs], port.read(inputs)),
      ...(readAt && {
        readAt: (input, times) => tap.call("readAt", [input, times], readAt(input, times)),
      }),
      ...(calibrate && { calibrate: () => tap.call("calibrate", [], calibrate()) }),
    };
  },
};
