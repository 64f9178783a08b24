import { basename, join } from "node:path";
import * as Effect from "effect/Effect";
import type { Scope } from "effect/Scope";
import type { Body } from "../../../kernel/routine.ts";
import {
  checkBody,
  checkFunction,
  checkInteger,
  checkOptions,
} from "../../../kernel/syscall/arguments.ts";
import type { BrickContext } from "../brick.ts";
import { clientIdOf, defaultClientId } from "./client-id.ts";
import type { Link } from "./link.ts";
import { Loopback } from "./loopback.ts";
import { type Publication, publicationOf } from "./message.ts";
import type { Mqtt, MqttPayload } from "./mqtt.ts";
import { MqttError } from "./mqtt-error.ts";
import { Outbox } from "./outbox.ts";
import { type Settings, settingsOf } from "./settings.ts";
import { Subscriptions } from "./subscriptions.ts";
import { checkFilter } from "./topics.ts";

/** Its length has two bytes. */
const MOST_WILL_BYTES = 0xffff;

/** A topic or a payload may come from outside, so a wrong one is a failure and no oops. */
function failing<Args extends unknown[]>(
  call: (...args: Args) => Effect.Effect<void, MqttError>,
): (...args: Args) => Effect.Effect<void, MqttError> {
  return (...args) => {
    try {
      return call(...args);
    } catch (error) {
      if (error instanceof MqttError) return Effect.fail(error);
      throw error;
    }
  };
}

function callsOn(link: Link, subscriptions: Subscriptions): Mqtt {
  return {
    publish: failing((topic, payload, options = {}) => {
      const { retain = false, qos = 1 } = checkOptions(options, "{ retain: true }");
      checkInteger("qos", qos, 0, 1);
      return link.publish(publicationOf(topic, payload, retain), qos);
    }),
    subscribe: failing((filter, handler) => {
      checkBody("the handler", checkFunction("the handler", handler) as Body);
      checkFilter(filter);
      link.subscribe(subscriptions.add(filter, handler));
      return Effect.void;
    }),
    unsubscribe: failing((filter) => {
      checkFilter(filter);
      if (subscriptions.remove(filter)) link.unsubscribe(filter);
      return Effect.void;
    }),
    setWill: failing((topic, payload, options = {}) => {
      const { retain = false, online } = checkOptions(options, "{ retain: true }");
      const saying = (value: MqttPayload): Publication =>
        publicationOf(topic, value, retain, MOST_WILL_BYTES);
      link.setWill({
        last: saying(payload),
        online: online === undefined ? undefined : saying(online),
      });
      return Effect.void;
    }),
    status: () => Effect.succeed({ ...link.status, missed: subscriptions.missed.count }),
  };
}

function linkToBroker(
  context: BrickContext,
  { broker, capacity, clientId: givenId }: Settings,
  subscriptions: Subscriptions,
): Effect.Effect<Link, unknown, Scope> {
  const { folder, domain } = context;
  const warn = (message: string): void => context.log("warn", message);
  const prepared = Effect.tryPromise({
    try: () =>
      Promise.all([
        import("./broker-link.ts"),
        Outbox.open(join(folder, "data", "mqtt"), capacity, warn),
        givenId ?? defaultClientId(folder),
      ]),
    catch: (error) => error,
  });
  return Effect.flatMap(prepared, ([{ BrokerLink }, outbox, clientId]) => {
    const link = new BrokerLink({ context, broker, clientId, outbox, subscriptions });
    // A domain that is killed runs no finalizers.
    domain.onClose(() => void link.end());
    return Effect.as(
      Effect.addFinalizer(() => Effect.promise(() => link.drain())),
      link,
    );
  });
}

export function start(context: BrickContext): Effect.Effect<Mqtt, unknown, Scope> {
  const subscriptions = new Subscriptions(context);
  context.domain.onClose(() => {
    for (const subscription of subscriptions.byFilter.values()) subscription.end();
  });
  const read = Effect.try({ try: () => settingsOf(context), catch: (error) => error });
  const linked = Effect.flatMap(read, (settings): Effect.Effect<Link, unknown, Scope> => {
    if (!context.domain.kernel.clock.isVirtual)
      return linkToBroker(context, settings, subscriptions);
    const clientId = settings.clientId ?? clientIdOf(basename(context.folder));
    return Effect.succeed(new Loopback(subscriptions, clientId, settings.capacity));
  });
  return Effect.map(linked, (link) => callsOn(link, subscriptions));
}
