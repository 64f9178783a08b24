import { adc, ppi, saadc, sleep, thread, timer } from "brezza";
import * as Effect from "effect/Effect";
import t from "tap";
import { faultOf, onBoard, onMocks, testDevices } from "../support/board.ts";
import { outcome } from "../support/kernel.ts";

const code = (call) => outcome(Effect.asVoid(call));
const ONE = [{ index: 0, pinP: "A0" }];
const TWO = [
  { index: 5, pinP: "A0" },
  { index: 2, pinP: "A1" },
];
/** From 0 V, rising by one 12-bit count every 10 µs. */
const RAMP = {
  analog: { signals: { A0: { shape: "saw", mean: 1.8, amplitude: 1.8, period: "40960us" } } },
};

function* configured(channels) {
  const converter = yield* saadc.init("analog");
  yield* saadc.channelsConfig(converter, channels);
  return converter;
}

/** `spare` are the buffers that it gives when asked. */
function* advanced(mode, spare = [], channels = ONE) {
  const [converter, events] = [yield* configured(channels), []];
  function* handler({ type, size, channel, limitType }) {
    events.push([type, size, channel, limitType].filter((part) => part !== undefined).join(" "));
    if (type === "BUF_REQ" && spare.length > 0) yield* saadc.bufferSet(converter, spare.shift());
  }
  yield* saadc.advancedModeSet(converter, {
    channels: channels.map(({ index }) => index),
    handler,
    ...mode,
  });
  function* sample(times = 1) {
    for (let n = 0; n < times; n++) {
      yield* ppi.trigger(yield* saadc.task(converter, "SAMPLE"));
      yield* sleep(1);
    }
  }
  return { converter, events, sample };
}

t.test("samples follow the formula, by rising channel, and are clamped", (t) =>
  onMocks(function* () {
    const converter = yield* configured([
      { index: 7, pinP: "A0", gain: 4 },
      { index: 0, pinP: "A1" },
      { index: 1, pinP: "A0" },
      { index: 2, pinP: "A2", pinN: "A0" },
      { index: 3, pinP: "A0", gain: 1 / 4, reference: "vdd/4" },
    ]);
    const samples = new Int16Array(5);
    yield* saadc.simpleModeSet(converter, { channels: [7, 0, 1, 2, 3], oversampling: 4 });
    yield* saadc.bufferSet(converter, samples);
    yield* saadc.modeTrigger(converter);
    t.same([...samples], [682, 2048, -512, 2234, 4095]);
  }),
);

t.test("simple mode: one DONE for each trigger, into the same buffer", (t) =>
  onMocks(function* () {
    const [converter, events] = [yield* configured(TWO), []];
    yield* saadc.simpleModeSet(converter, {
      channels: [2, 5],
      handler: ({ type }) => void events.push(type),
    });
    t.same(
      [
        yield* code(saadc.modeTrigger(converter)),
        yield* code(saadc.bufferSet(converter, new Int16Array(4))),
      ],
      ["NO_MEM", "INVALID_LENGTH"],
    );
    yield* saadc.bufferSet(converter, new Int16Array(2));
    for (const _ of [1, 2]) {
      yield* saadc.modeTrigger(converter);
      t.same(
        [
          yield* code(saadc.modeTrigger(converter)),
          yield* code(saadc.channelConfig(converter, ONE[0])),
        ],
        ["INVALID_STATE", "BUSY"],
      );
      yield* sleep(1);
    }
    t.same(events, ["DONE", "DONE"]);
  }),
);

t.test("advanced mode: the events' order, with samples from a timer's task", (t) =>
  onMocks(function* () {
    const [{ converter, events }, tick] = [
      yield* advanced({ startOnEnd: true }, [new Int16Array(2)]),
      yield* timer.create(),
    ];
    yield* saadc.bufferSet(converter, new Int16Array(3));
    yield* saadc.modeTrigger(converter);
    yield* sleep(5);
    t.same(events, ["READY", "BUF_REQ"], "the trigger does not sample");
    yield* ppi.connect(yield* ppi.timerEvent(tick), yield* saadc.task(converter, "SAMPLE"));
    yield* timer.start(tick, 1, 1);
    yield* sleep(10);
    t.same(events.slice(2), ["DONE 3", "BUF_REQ", "DONE 2", "FINISHED"]);
    yield* saadc.bufferSet(converter, new Int16Array(1));
    t.equal(yield* code(saadc.modeTrigger(converter)), "ok", "the mode stays set");
  }),
);

t.test("without startOnEnd the next buffer needs START", (t) =>
  onMocks(function* () {
    const { converter, events, sample } = yield* advanced({}, [new Int16Array(1)]);
    yield* saadc.bufferSet(converter, new Int16Array(1));
    yield* saadc.modeTrigger(converter);
    yield* sample(3);
    t.same(events, ["READY", "BUF_REQ", "DONE 1"]);
    yield* ppi.trigger(yield* saadc.task(converter, "START"));
    yield* sample();
    t.same(events.slice(3), ["BUF_REQ", "DONE 1", "FINISHED"]);
  }),
);

for (const [what, mode, step] of [
  ["startOnEnd", { startOnEnd: true }, 1],
  ["END wired to START", {}, 1],
  ["oversampling", { startOnEnd: true, oversampling: 4 }, 4],
]) {
  t.test(`the internal timer fills buffers without a gap: ${what}`, (t) =>
    onMocks(function* () {
      const buffers = [0, 1, 2].map(() => new Int16Array(150));
      const { converter } = yield* advanced({ internalTimerCc: 160, ...mode }, buffers.slice(1));
      if (!mode.startOnEnd)
        yield* ppi.connect(yield* saadc.endEvent(converter), yield* saadc.task(converter, "START"));
      yield* saadc.bufferSet(converter, buffers[0]);
      yield* saadc.modeTrigger(converter);
      yield* sleep(25);
      const samples = buffers.flatMap((buffer) => [...buffer]);
      t.ok(samples.every((sample, index) => Math.abs(sample - samples[0] - index * step) <= 1));
    }, RAMP),
  );
}

t.test("advanced and blocking: BUSY until the buffer is full", (t) =>
  onMocks(function* () {
    const [converter, samples, codes] = [yield* configured(TWO), new Int16Array(6), []];
    yield* saadc.advancedModeSet(converter, { channels: [2, 5] });
    yield* saadc.bufferSet(converter, samples);
    for (const _ of [1, 2, 3, 4]) codes.push(yield* code(saadc.modeTrigger(converter)));
    t.same(
      [codes, [...samples]],
      [
        ["BUSY", "BUSY", "ok", "NO_MEM"],
        [682, 2048, 682, 2048, 682, 2048],
      ],
    );
  }),
);

t.test("abort gives DONE with what there is, then FINISHED, and drops the second buffer", (t) =>
  onMocks(function* () {
    const { converter, events, sample } = yield* advanced({ startOnEnd: true }, [
      new Int16Array(9),
    ]);
    yield* saadc.bufferSet(converter, new Int16Array(9));
    yield* saadc.modeTrigger(converter);
    yield* sample(2);
    yield* saadc.abort(converter);
    yield* sample();
    t.same(
      [events.slice(2), yield* code(saadc.modeTrigger(converter))],
      [["DONE 2", "FINISHED"], "NO_MEM"],
    );
  }),
);

t.test("LIMIT comes after DONE, lowest channel first, and a new mode drops the limits", (t) =>
  onMocks(function* () {
    const { converter, events, sample } = yield* advanced({}, [], TWO);
    t.equal(yield* code(saadc.limitsSet(converter, 0, 0, 1)), "INVALID_PARAM");
    yield* saadc.limitsSet(converter, 5, 0, 2047);
    yield* saadc.limitsSet(converter, 2, 683, 4000);
    yield* saadc.bufferSet(converter, new Int16Array(2));
    yield* saadc.modeTrigger(converter);
    yield* sample();
    t.same(events.splice(0).slice(2), ["DONE 2", "FINISHED", "LIMIT 2 low", "LIMIT 5 high"]);
    yield* saadc.simpleModeSet(converter, {
      channels: [2],
      handler: ({ type }) => void events.push(type),
    });
    yield* saadc.bufferSet(converter, new Int16Array(1));
    yield* saadc.modeTrigger(converter);
    yield* sleep(1);
    t.same(events, ["DONE"]);
    yield* saadc.simpleModeSet(converter, { channels: [2] });
    t.equal(yield* code(saadc.limitsSet(converter, 0, 0, 1)), "FORBIDDEN");
  }),
);

t.test("configuration is refused in nrfx's order", (t) =>
  onMocks(function* () {
    const converter = yield* configured(TWO);
    const set = (length) => code(saadc.bufferSet(converter, new Int16Array(length)));
    const mode = (settings) =>
      code(saadc.advancedModeSet(converter, { channels: [2, 5], handler: () => {}, ...settings }));
    t.same([yield* set(0), yield* set(2)], ["INVALID_LENGTH", "INVALID_STATE"]);
    t.same(
      [
        yield* mode({ channels: [1] }),
        yield* mode({ internalTimerCc: 80 }),
        yield* mode({ channels: [2], internalTimerCc: 80, handler: undefined }),
        yield* mode({ oversampling: 2 }),
        yield* mode({ oversampling: 2, burst: true }),
      ],
      ["INVALID_PARAM", "NOT_SUPPORTED", "NOT_SUPPORTED", "NOT_SUPPORTED", "ok"],
    );
    t.same(
      [yield* set(3), yield* set(32_768), yield* set(2), yield* set(2), yield* set(0)],
      ["INVALID_LENGTH", "INVALID_LENGTH", "ok", "ok", "ALREADY"],
    );
    t.same([yield* mode({}), yield* set(2)], ["ok", "ok"], "a mode drops the buffers");
    t.equal(yield* code(saadc.channelsConfig(converter, [...ONE, ...ONE])), "INVALID_PARAM");
    t.same(
      [yield* mode({}), yield* mode({ channels: [0] })],
      ["INVALID_PARAM", "ok"],
      "a duplicate leaves it half done",
    );
    yield* saadc.channelsDeconfig(converter, [0]);
    t.equal(yield* mode({ channels: [0] }), "INVALID_PARAM");
  }),
);

t.test("calibration removes the offset, keeps the mode, and tells its own handler", (t) =>
  onMocks(
    function* () {
      const [converter, samples, events] = [yield* configured(ONE), new Int16Array(1), []];
      yield* saadc.simpleModeSet(converter, { channels: [0] });
      yield* saadc.bufferSet(converter, samples);
      yield* saadc.modeTrigger(converter);
      t.equal(samples[0], 2059);
      yield* saadc.offsetCalibrate(converter, ({ type }) => void events.push(type));
      t.equal(yield* code(saadc.offsetCalibrate(converter)), "BUSY");
      yield* sleep(1);
      yield* saadc.modeTrigger(converter);
      t.same([samples[0], events], [2048, ["CALIBRATEDONE"]]);
    },
    { analog: { offset: 0.01 } },
  ),
);

t.test(
  "through the MCU there is no sample clock and no calibration, and lost triggers are told",
  (t) =>
    onBoard(testDevices("bridge"), function* ({ logs }) {
      const { converter } = yield* advanced({});
      const timed = saadc.advancedModeSet(converter, {
        channels: [0],
        internalTimerCc: 80,
        handler: () => {},
      });
      t.same(
        [yield* code(timed), yield* code(saadc.offsetCalibrate(converter))],
        ["NOT_SUPPORTED", "NOT_SUPPORTED"],
      );
      yield* saadc.bufferSet(converter, new Int16Array(500));
      yield* saadc.modeTrigger(converter);
      for (let n = 0; n < 100; n++) yield* ppi.trigger(yield* saadc.task(converter, "SAMPLE"));
      t.match(logs, { length: 1, 0: /triggers are lost/ });
    }),
);

t.test("an unplug ends the conversions with ERROR", (t) =>
  onMocks(function* ({ wiring }) {
    const { converter, events, sample } = yield* advanced({});
    yield* saadc.bufferSet(converter, new Int16Array(9));
    yield* saadc.modeTrigger(converter);
    wiring("analog").inject("unplug");
    yield* sample(2);
    t.same(events.slice(2), ["ERROR"]);
  }),
);

t.test("the ADC scans in the order of enabling, and cuts the last scan short", (t) =>
  onMocks(function* () {
    const [events, samples] = [[], new Int16Array(5)];
    const converter = yield* adc.init("analog", {
      handler: ({ type, sample }) => void events.push(sample ?? type),
    });
    const channels = [
      { input: "A2", resolution: 8 },
      { input: "A0" },
      { input: "A0", scale: 1 / 3 },
    ];
    for (const channel of channels) yield* adc.channelEnable(converter, channel);
    yield* adc.bufferConvert(converter, samples);
    yield* adc.sample(converter);
    yield* sleep(1);
    t.same(
      [
        events,
        yield* adc.isBusy(converter),
        yield* code(adc.sampleConvert(converter, channels[0])),
      ],
      [[], true, "BUSY"],
    );
    yield* ppi.trigger(yield* adc.startTask(converter));
    yield* sleep(1);
    t.same([...samples], [191, 1023, 511, 191, 1023]);
    t.equal(
      yield* adc.sampleConvert(converter, { input: "A1", reference: 1.65, resolution: 9 }),
      185,
    );
    yield* adc.sampleConvertAsync(converter, { input: "A1" });
    yield* sleep(1);
    t.same(events, ["DONE", 511]);
  }),
);

t.test("a blocking bufferConvert waits for somebody else to sample", (t) =>
  onMocks(function* () {
    const [converter, samples, channel] = [
      yield* adc.init("analog"),
      new Int16Array(1),
      { input: "A0" },
    ];
    for (const each of [channel, { input: "A1" }]) yield* adc.channelEnable(converter, each);
    yield* adc.channelDisable(converter, channel);
    yield* thread.create(Effect.andThen(sleep(5), adc.sample(converter)));
    yield* adc.bufferConvert(converter, samples);
    t.same([...samples], [511]);
  }),
);

t.test("what nrfx asserts is an oops", async (t) => {
  t.match(
    await faultOf(function* () {
      yield* saadc.modeTrigger(yield* configured(ONE));
    }),
    /no mode is set/,
  );
  t.match(await faultOf(() => configured([{ index: 8, pinP: "A0" }])), /from 0 to 7/);
  t.match(await faultOf(() => advanced({ internalTimerCc: 79 })), /from 80 to 2047/);
  t.match(
    await faultOf(function* () {
      const converter = yield* adc.init("analog", { handler: () => {} });
      yield* adc.channelEnable(converter, { input: "A0" });
      yield* adc.bufferConvert(converter, new Int16Array(1));
      yield* adc.allChannelsDisable(converter);
    }),
    /cannot change during a conversion/,
  );
});
