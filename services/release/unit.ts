/** A part of a bundle that is rebuilt, or kept, as one. */
import type { Content } from "./content.ts";
import type { UnitRecord } from "./manifest.ts";

export interface Unit extends Omit<UnitRecord, "size"> {
  readonly files: readonly Content[];
}

const MOST_NAMED = 3;

/** One that is a copy of its sources, which it names from `place` on. */
export function unitOfFiles(name: string, place: string, files: readonly Content[]): Unit {
  const sources = files.map(({ path, hash }) => ({ name: path.slice(place.length), hash }));
  return { name, needs: [], sources, files };
}

function some(names: readonly string[], verb: string): string[] {
  if (names.length === 0) return [];
  const more = names.length > MOST_NAMED ? ` and ${names.length - MOST_NAMED} more` : "";
  return [`${names.slice(0, MOST_NAMED).join(", ")}${more} ${verb}`];
}

/** Compares units with those of the build before. */
export class Changes {
  readonly #before: ReadonlyMap<string, UnitRecord>;

  constructor(before: readonly UnitRecord[]) {
    this.#before = new Map(before.map((unit) => [unit.name, unit]));
  }

  before(name: string): UnitRecord | undefined {
    return this.#before.get(name);
  }

  /** Why it must be rebuilt; none if it need not. `others` hold the units that it needs. */
  reasons(unit: Unit, others: readonly Unit[]): string[] {
    const before = this.before(unit.name);
    if (before === undefined) return ["new"];
    const old = new Map(before.sources.map(({ name, hash }) => [name, hash]));
    const now = new Map(unit.sources.map(({ name, hash }) => [name, hash]));
    const differing = [...now.keys()].filter((name) => old.get(name) !== now.get(name));
    const edited = differing.filter((name) => old.has(name));
    const added = differing.filter((name) => !old.has(name));
    const removed = [...old.keys()].filter((name) => !now.has(name));
    const rebuilt = others
      .filter((other) => unit.needs.includes(other.name) && this.reasons(other, others).length > 0)
      .map(({ name }) => name);
    const dropped = before.needs.filter((name) => !unit.needs.includes(name));
    return [
      ...some(edited, "changed"),
      ...some(added, "added"),
      ...some([...removed, ...dropped], "removed"),
      ...some(rebuilt, "changed"),
    ];
  }
}
