/** What stands under `brezza:` in app.yaml. */
import * as v from "valibot";
import { LED_COLORS, type LedColor } from "../../drivers/led.ts";
import { HIGHEST_PRIORITY, LOWEST_PRIORITY } from "../../kernel/priority-list.ts";
import {
  byKey,
  choice,
  closedMap,
  described,
  duration,
  type Field,
  integer,
  list,
  mapOf,
  orOff,
  size,
  text,
  withDefault,
} from "../files/fields.ts";

export type RestartPolicy = "never" | "on-failure" | "always";

export type SharedObjectSpec =
  | { readonly type: "msgq"; readonly max_msgs: number; readonly msg_size?: number | undefined }
  | { readonly type: "fifo"; readonly max_items: number }
  | { readonly type: "pipe"; readonly size: number }
  | { readonly type: "event" };

/** A list that is left out allows every name. A name may end in `*`. */
export interface BridgeGrants {
  readonly call?: readonly string[] | undefined;
  readonly provide?: readonly string[] | undefined;
}

/** A method and its parameters. */
export type SafeCall = readonly [string, ...unknown[]];

export interface SafeState {
  readonly leds: Readonly<Record<string, LedColor>>;
  readonly calls: readonly SafeCall[];
}

/** Times are in milliseconds and sizes in bytes. A limit that is `off` is `Infinity`. */
export interface AppSettings {
  readonly uses: readonly string[];
  readonly priority: number;
  readonly isolation: "process" | "thread";
  readonly restart: RestartPolicy;
  readonly restart_limit: number;
  readonly restart_delay: number;
  readonly watchdog: number;
  readonly memory: number;
  readonly grace: number;
  readonly after: readonly string[];
  readonly objects: Readonly<Record<string, SharedObjectSpec>>;
  readonly bridge: BridgeGrants;
  readonly safe: SafeState;
  readonly properties: Readonly<Record<string, unknown>>;
  readonly secrets: readonly string[];
}

/** What one shared object may hold. */
export const SHARED_OBJECT_BYTES: number = 16 * 1024 * 1024;
const MOST_SHARED_ITEMS = 65_536;
const MOST_SHARED_OBJECTS = 32;

const sharedObject: Field<SharedObjectSpec> = v.pipe(
  byKey("type", {
    msgq: {
      max_msgs: withDefault(integer(1, MOST_SHARED_ITEMS), 16, "How many messages it holds."),
      msg_size: v.optional(
        described(integer(1, 2 ** 20), "Makes it a queue of byte arrays of this length."),
      ),
    },
    fifo: {
      max_items: withDefault(integer(1, MOST_SHARED_ITEMS), 1024, "How many items it holds."),
    },
    pipe: { size: withDefault(integer(0, SHARED_OBJECT_BYTES), 4096, "Of its buffer, in bytes.") },
    event: {},
  }),
  v.check(
    (spec) => spec.type !== "msgq" || spec.max_msgs * (spec.msg_size ?? 0) <= SHARED_OBJECT_BYTES,
    "would hold more than 16 MiB; lower max_msgs",
  ),
);

const safeCall: Field<SafeCall> = v.tupleWithRest(
  [text],
  v.unknown(),
  "must be a method and its parameters, such as [set_led_state, false]",
);

const fields = {
  uses: withDefault(
    list(text),
    ["bridge"],
    "The devices, services and shared objects that the app may touch.",
  ),
  priority: withDefault(
    integer(HIGHEST_PRIORITY, LOWEST_PRIORITY),
    5,
    "Zephyr's scale: lower is more urgent, negative is cooperative.",
  ),
  isolation: withDefault(
    choice("process", "thread"),
    "process",
    "thread runs it inside the runtime's process: lighter, and trusted.",
  ),
  restart: withDefault(
    choice("never", "on-failure", "always"),
    "on-failure",
    "When to start the app again.",
  ),
  restart_limit: withDefault(
    orOff(integer(0, 1_000_000)),
    8,
    "Restarts after faults in a row, before it is failed.",
  ),
  restart_delay: withDefault(
    duration("0ms"),
    "100ms",
    "The wait before the second restart in a row. Each further one is twice as long.",
  ),
  watchdog: withDefault(
    orOff(duration("50ms")),
    "2s",
    "It is faulted when it has not let its scheduler run for this long.",
  ),
  memory: withDefault(orOff(size("16MB")), "512MB", "The most memory that its processes may hold."),
  grace: withDefault(duration("0ms"), "5s", "How long it may take to stop before it is killed."),
  after: withDefault(
    list(text),
    [],
    "The apps, by their folders' names, that must be running first.",
  ),
  objects: withDefault(
    v.pipe(
      mapOf(sharedObject),
      v.check(
        (objects) => Object.keys(objects).length <= MOST_SHARED_OBJECTS,
        `may name ${MOST_SHARED_OBJECTS} objects at most`,
      ),
    ),
    {},
    "Objects that it shares with the apps that list them under uses.",
  ),
  bridge: withDefault(
    closedMap({
      call: v.optional(described(list(text), "The methods that it may call. Default: all.")),
      provide: v.optional(described(list(text), "The methods that it may provide. Default: all.")),
    }),
    {},
    "Limits its use of the Bridge. A name may end in *.",
  ),
  safe: withDefault(
    closedMap({
      leds: withDefault(mapOf(choice(...LED_COLORS)), {}, "The colour of each LED."),
      calls: withDefault(list(safeCall), [], "Bridge calls, each a method and its parameters."),
    }),
    {},
    "What the runtime does to its outputs whenever it has ended, however it did.",
  ),
  properties: withDefault(
    mapOf(v.unknown()),
    {},
    "Its settings. A key may end in @ and the name of a board or an environment.",
  ),
  secrets: withDefault(
    list(text),
    [],
    "The keys of the properties that are never shown or exported.",
  ),
};

export const SETTING_NAMES: readonly string[] = Object.keys(fields);
export const settingsSchema: Field<AppSettings> = closedMap(fields);
