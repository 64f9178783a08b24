import { execFileSync } from "node:child_process";
import { existsSync } from "node:fs";
import * as Effect from "effect/Effect";
import type { Test } from "tap";
import { LinuxSerialPort } from "../../drivers/linux/serial.ts";
import { LineErrorFlag } from "../../drivers/ports.ts";
import { ECHO_UART, failure, openFiles, plugUsb, scenario, USB_UART, until } from "./guest.ts";

const PLAIN = { baudRate: 9600, parity: "none", stopBits: 1, flowControl: false } as const;
const waitUntil = (condition: () => unknown) => Effect.promise(() => until(condition));
const termios = (path: string) => execFileSync("stty", ["-a", "-F", path], { encoding: "utf8" });

function recorder() {
  const heard = { text: "", errors: [] as number[], losses: [] as string[] };
  const listener = {
    receive: (bytes: Uint8Array) => {
      heard.text += Buffer.from(bytes);
    },
    lineError: (mask: number) => heard.errors.push(mask),
    lost: (cause: string) => heard.losses.push(cause),
  };
  return { heard, listener };
}

export async function serialCases(t: Test) {
  const port = new LinuxSerialPort(ECHO_UART, 115_200);

  await t.test("settings reach the UART, and a second opener changes none", (t) =>
    scenario(function* () {
      const { listener } = recorder();
      yield* port.open(listener, {
        baudRate: 19_200,
        parity: "odd",
        stopBits: 2,
        flowControl: true,
      });
      const second = yield* Effect.flip(new LinuxSerialPort(ECHO_UART, 9600).open(listener));
      t.match(second.message, /^BUSY: .* is in use/);
      t.match(termios(ECHO_UART), /speed 19200 .*\sparenb parodd .* cstopb .* crtscts/s);
    }),
  );

  await t.test("what the device would ignore is refused", async (t) => {
    const { listener } = recorder();
    t.match(
      await failure(port.open(listener, { ...PLAIN, baudRate: 1_000_000 })),
      /^INVALID_PARAM/,
    );
    const pty = new LinuxSerialPort("/dev/ptmx", 9600);
    t.match(
      await failure(pty.open(listener, { ...PLAIN, parity: "even" })),
      /^NOT_SUPPORTED: .* no parity/,
    );
    t.notMatch(openFiles().join(), /ttyS1|ptmx/);
  });

  await t.test("a break is a line error", (t) =>
    scenario(function* () {
      const { heard, listener } = recorder();
      yield* new LinuxSerialPort("/dev/ttyS2", 9600).open(listener);
      const far = yield* new LinuxSerialPort("/dev/ttyS3", 9600).open(recorder().listener);
      far.write(Buffer.from("\x01b"));
      yield* waitUntil(() => heard.errors.length > 0);
      t.same(heard.errors, [LineErrorFlag.BREAK]);
    }),
  );

  await t.test("an unplugged port lets its name go, and takes what is written", (t) =>
    scenario(function* () {
      const { heard, listener } = recorder();
      const usb = new LinuxSerialPort(USB_UART, 115_200);
      let taken = 0;
      yield* waitUntil(() => existsSync(USB_UART));
      const writer = yield* usb.open(listener);
      writer.write(Buffer.from("before "), () => taken++);
      yield* waitUntil(() => heard.text === "before " && taken === 1);

      plugUsb(false);
      yield* waitUntil(() => heard.losses.length > 0);
      writer.write(Buffer.from("lost "), () => taken++);
      yield* waitUntil(() => taken === 2 && !openFiles().join().includes(USB_UART));
      t.match((yield* Effect.flip(usb.open(listener))).message, /^INTERNAL: .* plug the device in/);

      plugUsb(true);
      yield* waitUntil(() => existsSync(USB_UART));
      (yield* usb.open(listener)).write(Buffer.from("after"));
      yield* waitUntil(() => heard.text.endsWith("after"));
      t.same(heard, { text: "before after", errors: [], losses: [`${USB_UART} has gone`] });
    }),
  );
}
