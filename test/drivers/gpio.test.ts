import { encode } from "@msgpack/msgpack";
import { gpio, irq, led, matrix, ppi, sleep, timer, uptime } from "brezza";
import t from "tap";
import { faultOf, onBoard, onMocks, testDevices } from "../support/board.ts";
import { outcome } from "../support/kernel.ts";

for (const backend of ["mock", "bridge"]) {
  t.test(`${backend}: PWM, the LED and the matrix reach their wires`, (t) =>
    onBoard(testDevices(backend), function* ({ wire }) {
      const pin = yield* gpio.output("pins", "D2");
      yield* gpio.pwm(pin, 0.25);
      yield* gpio.toggle(pin);
      t.equal(wire(), "D2=0 D2=25% D2=1");
      t.equal(yield* outcome(gpio.pwm(yield* gpio.output("pins", "D0"), 0.5)), "NOT_SUPPORTED");
      yield* led.set("led", "cyan");
      yield* matrix.draw(
        "matrix",
        Array.from({ length: 104 }, (_, pixel) => Math.floor(pixel / 13)),
      );
      t.match(
        [yield* led.get("led"), wire("led"), wire("matrix")],
        ["cyan", "cyan", /^0{13} 1{13} .* 7{13}$/],
      );
    }),
  );
}

t.test(
  "an edge triggers a task, until they are disconnected, and a timer's handler may write",
  (t) =>
    onMocks(
      function* ({ wire }) {
        const times = [];
        const button = yield* gpio.input("pins", "D4", {
          edges: "falling",
          *handler() {
            times.push(yield* uptime());
          },
        });
        const lamp = yield* gpio.output("pins", "D0");
        const channel = yield* ppi.connect(
          yield* gpio.edgeEvent(button),
          yield* gpio.task(lamp, "TOGGLE"),
        );
        yield* sleep(45);
        yield* ppi.disconnect(channel);
        yield* timer.start(yield* timer.create({ expiry: gpio.write(lamp, true) }), 20);
        yield* sleep(25);
        t.same([times, wire()], [[20, 40, 60], "D0=0 D0=1 D0=0 D0=1"]);
      },
      { pins: { toggles: { D5: "10ms" } } },
    ),
);

t.test("instances, tasks, events and channels are bare data, and a copy is none", async (t) => {
  const fault = await faultOf(function* () {
    const lamp = yield* gpio.output("pins", "D0");
    const task = yield* gpio.task(lamp, "SET");
    const event = yield* ppi.timerEvent(yield* timer.create());
    t.strictSame(
      [lamp, task, event, yield* ppi.connect(event, task)],
      [
        { kind: "gpio", device: "D0 of pins" },
        { kind: "task" },
        { kind: "event" },
        { kind: "channel" },
      ],
    );
    yield* gpio.toggle({ ...lamp });
  });
  t.match(fault, /is not an instance of gpio/);
});

t.test("after a reset of the MCU, its pins are set up again", (t) =>
  onBoard(testDevices("bridge"), function* ({ wire, router }) {
    yield* gpio.write(yield* gpio.output("pins", "D2"), true);
    wire();
    const app = router.connect({ write: () => {}, close: () => {} });
    app.write(encode([2, "brezza/booted", []]));
    yield* sleep(50);
    t.equal(wire(), "D2=1");
  }),
);

t.test("misuse is an oops", async (t) => {
  t.match(await faultOf(() => gpio.input("pins", "D9")), /the line must be one of 'D0'/);
  t.match(
    await faultOf(function* () {
      yield* gpio.write(yield* gpio.input("pins", "D0"), true);
    }),
    /is an input/,
  );
  t.match(await faultOf(() => matrix.draw("matrix", new Uint8Array(104).fill(8))), /from 0 to 7/);
  t.match(await faultOf(() => led.set("led", "pink")), /one of 'off'/);
});

t.test("a pin that is far behind ends at the last level, and a feedback loop lets time pass", (t) =>
  onMocks(function* () {
    const [output, input] = [
      yield* gpio.output("pins", "D2"),
      yield* gpio.input("pins", "D3", { edges: "both" }),
    ];
    yield* irq.offload(function* () {
      for (let n = 0; n <= 200; n++) yield* gpio.write(output, n < 200);
    });
    yield* sleep(1);
    t.equal(yield* gpio.read(input), false);
    yield* ppi.connect(yield* gpio.edgeEvent(input), yield* gpio.task(output, "TOGGLE"));
    yield* gpio.toggle(output);
    t.equal(yield* sleep(1), 0);
  }),
);
