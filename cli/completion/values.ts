/** What a flag or an argument takes, from its choices, its setting, or else its name in the usage. */
import type { Argument, Option } from "commander";
import { InputError } from "../../services/files/input-error.ts";
import { knownSettings } from "../commands.ts";
import { NOTHING, type Offer } from "./offer.ts";

const FOLDER = /^(folder|dir|directory)$/i;
const FILE = /\b(file|path|model|sample|source|zip|archive|device|out|output)\b/i;

/** An id, and for one of the user's apps also its folder, which the commands take as well. */
async function apps(): Promise<Offer> {
  const { listApps } = await import("../../api/list-apps.ts");
  const { placesOf } = await import("../app/places.ts");
  try {
    const { ids } = await placesOf({
      state: process.env.BREZZA_STATE,
      apps: process.env.BREZZA_APPS,
    });
    const found = listApps(undefined, { apps: ids.apps }).apps;
    return { words: found.flatMap(({ id }) => [id, id.replace(/^user:/, "")]), kind: "folders" };
  } catch (error) {
    if (error instanceof InputError) return { words: [], kind: "folders" };
    throw error;
  }
}

async function valuesNamed(name: string): Promise<Offer> {
  if (name === "app") return apps();
  if (FOLDER.test(name)) return { words: [], kind: "folders" };
  return FILE.test(name) ? { words: [], kind: "files" } : NOTHING;
}

export async function argumentValues(argument: Argument): Promise<Offer> {
  const words = argument.argChoices;
  return words === undefined ? valuesNamed(argument.name()) : { words, kind: "words" };
}

export async function optionValues({ flags, long, argChoices }: Option): Promise<Offer> {
  if (argChoices !== undefined) return { words: argChoices, kind: "words" };
  if (long === "--board")
    return { words: (await import("../../boards/board-file.ts")).shippedBoards(), kind: "files" };

  const name = /[<[](.*?)\.*[>\]]/.exec(flags)?.[1] ?? "";
  const definition = [...knownSettings].find((known) => known.flags === flags);
  if (definition?.isPath !== undefined)
    return { words: [], kind: FOLDER.test(name) ? "folders" : "files" };
  const choices = [name.split("|"), definition?.expected.split(" or ") ?? []].find(
    (words) => words.length > 1 && words.every((word) => definition?.parse(word) !== undefined),
  );
  return choices === undefined ? valuesNamed(name) : { words: choices, kind: "words" };
}
