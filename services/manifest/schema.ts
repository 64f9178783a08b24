/** app.yaml: Arduino's fields as App Lab reads them, and the `brezza` key. */

import * as v from "valibot";
import {
  byValue,
  type Field,
  integer,
  list,
  mapOf,
  openMap,
  text,
  withDefault,
} from "../files/fields.ts";
import { type AppSettings, settingsSchema } from "./settings.ts";

export interface Brick {
  readonly id: string;
  readonly model: string;
  readonly variables: Readonly<Record<string, string>>;
  readonly devices: readonly string[];
}

export interface Manifest {
  readonly name: string;
  readonly description: string;
  readonly icon: string;
  readonly ports: readonly number[];
  readonly bricks: readonly Brick[];
  readonly brezza: AppSettings;
}

/** Looser than Unicode's list of emoji, as App Lab is: the variation selector may be missing. */
const PICTURE = String.raw`\p{Extended_Pictographic}[\uFE00-\uFE0F]*\p{Emoji_Modifier}?[\u{E0020}-\u{E007F}]*`;
const ONE_EMOJI = String.raw`^(\p{Regional_Indicator}{2}|[#*0-9]\uFE0F?\u20E3|${PICTURE}(\u200D${PICTURE})*)$`;

export function isIcon(icon: string): boolean {
  return icon === "" || new RegExp(ONE_EMOJI, "u").test(icon);
}

const brickDetails = {
  model: withDefault(text, "", "The id of the model to load."),
  variables: withDefault(mapOf(v.nullish(text, "")), {}, "Environment variables."),
  devices: withDefault(list(text), [], "Virtual devices, such as remote_camera_0."),
};
const details = v.nullish(openMap(brickDetails), {});

const bareBrick: Field<Brick> = v.pipe(
  v.string('must be a brick\'s id, such as "arduino:web_ui", or a map with the id as its key'),
  v.transform((id) => ({ id, model: "", variables: {}, devices: [] })),
);
/** The form of the draft specification. */
const brickWithId: Field<Brick> = openMap({ id: text, ...brickDetails });

/** Only the first key counts, as in App Lab. */
function keyedBrick(id: string): Field<Brick> {
  return v.pipe(
    openMap({ [id]: details }),
    v.transform((map) => ({ ...(map[id] as Omit<Brick, "id">), id })),
  );
}

/** The id of a brick entry that is a map with the id as its first key. */
export function brickKey(entry: unknown): string | undefined {
  if (typeof entry !== "object" || entry === null || Array.isArray(entry)) return undefined;
  return "id" in entry && typeof entry.id !== "object" ? undefined : Object.keys(entry)[0];
}

const brick = byValue(
  (entry): Field<Brick> => {
    const key = brickKey(entry);
    if (key !== undefined) return keyedBrick(key);
    return typeof entry === "object" && entry !== null && "id" in entry ? brickWithId : bareBrick;
  },
  [bareBrick, brickWithId, mapOf(details)],
);

export const manifestSchema: Field<Manifest> = openMap({
  name: withDefault(text, "", "The name that people see."),
  description: withDefault(text, "", "Default: the first paragraph of README.md."),
  icon: withDefault(
    v.pipe(text, v.check(isIcon, "must be exactly one emoji, such as 🔴")),
    "",
    "Exactly one emoji.",
  ),
  ports: withDefault(list(integer(0, 65535)), [], "The network ports that the app listens on."),
  bricks: withDefault(list(brick), [], "The bricks that the app uses."),
  brezza: withDefault(settingsSchema, {}, "How brezza runs the app. App Lab ignores this key."),
});
