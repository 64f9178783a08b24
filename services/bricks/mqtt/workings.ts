import { basename, join } from "node:path";
import * as Effect from "effect/Effect";
import type { Scope } from "effect/Scope";
import { checkFunction, checkInteger, checkOptions } from "../../../kernel/syscall/arguments.ts";
import { failing } from "../arguments.ts";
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

function callsOn(link: Link, subscriptions: Subscriptions): Mqtt {
  return {
    publish: (topic, payload, options = {}) =>
      failing(MqttError, () => {
        const { retain = false, qos = 1 } = checkOptions(options, "{ retain: true }");
        checkInteger("qos", qos, 0, 1);
        return link.publish(publicationOf(topic, payload, retain), qos);
      }),
    subscribe: (filter, handler) =>
      failing(MqttError, () => {
        checkFunction("the handler", handler);
        checkFilter(filter);
        link.subscribe(subscriptions.add(filter, handler));
        return Effect.void;
      }),
    unsubscribe: (filter) =>
      failing(MqttError, () => {
        checkFilter(filter);
        if (subscriptions.remove(filter)) link.unsubscribe(filter);
        return Effect.void;
      }),
    setWill: (topic, payload, options = {}) =>
      failing(MqttError, () => {
        const { retain = false, online } = checkOptions(options, "{ retain: true }");
        const saying = (value: MqttPayload): Publication =>
          publicationOf(topic, value, retain, MOST_WILL_BYTES);
        link.setWill({
          last: saying(payload),
          online: online === undefined ? undefined : saying(online),
        });
        return Effect.void;
      }),
    status: () => Effect.succeed({ ...link.status, dropped: subscriptions.dropped.count }),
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
