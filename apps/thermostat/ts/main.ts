import type { Climate, Msgq, Routine } from "brezza";
import { app, hs300x, led, log, msgq, properties, sleep, thread, twi, uptime } from "brezza";

/** The heater switches this far from the set point, so that noise cannot make it chatter. */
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
  // Change it while the app runs: brezza props set apps/thermostat set_point 23
  const setPoint = yield* properties.watch("set_point", 21, (to) => log(`set point ${to} °C`));
  for (let heating = false; ; ) {
    const { temperature, humidity } = yield* msgq.get(readings);
    if (Math.abs(temperature - setPoint.value) > HYSTERESIS_CELSIUS) {
      heating = temperature < setPoint.value;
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
