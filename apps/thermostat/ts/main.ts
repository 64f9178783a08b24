import type { Climate, Msgq, Routine } from "brezza";
import { app, hs300x, led, log, msgq, sleep, thread, twi, uptime } from "brezza";

const TARGET_CELSIUS = 21;
/** The heater switches this far from the target, so that noise cannot make it chatter. */
const HYSTERESIS_CELSIUS = 0.5;
const PERIOD_MILLIS = 500;

function* sample(readings: Msgq<Climate>): Routine {
  const bus = yield* twi.init("qwiic");
  yield* twi.enable(bus);
  // Sleeping until a deadline keeps the rhythm, however long a measurement takes.
  for (let next = yield* uptime(); ; next += PERIOD_MILLIS) {
    yield* sleep({ at: next });
    yield* msgq.put(readings, yield* hs300x.measure(bus));
  }
}

function* control(readings: Msgq<Climate>): Routine {
  for (let heating = false; ; ) {
    const { temperature, humidity } = yield* msgq.get(readings);
    if (Math.abs(temperature - TARGET_CELSIUS) > HYSTERESIS_CELSIUS) {
      heating = temperature < TARGET_CELSIUS;
    }
    yield* led.set("led1", heating ? "red" : "off");
    yield* log(
      `${temperature.toFixed(1)} °C, ${humidity.toFixed(0)} %, heater ${heating ? "on" : "off"}`,
    );
  }
}

export default app(function* () {
  const readings = yield* msgq.create<Climate>({ name: "readings", maxMsgs: 4 });
  yield* thread.create(() => sample(readings), { name: "sampler", inheritPerms: true });
  yield* control(readings);
});
