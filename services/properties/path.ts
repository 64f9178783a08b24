/** A key as a path: names joined by dots, with indexes in brackets, as in `servers[0].host`. */
import { PropertyError } from "./property-error.ts";

/** A name, or an index. */
export type PathSegment = string | number;

export const MOST_PATH_SEGMENTS = 64;

const SEGMENT = /\[(\d{1,15})\]|(\.?)([^.[\] ]+)/y;

function flawAt(key: string, offset: number): string {
  if (key.includes(" ")) return "a key has no spaces; use - or _";
  if (key[offset] === ".") return "a dot stands between two names; remove it, or add the name";
  return "brackets hold an index, as in servers[0]";
}

/** The segments of a key, or what is wrong with it. */
export function parsePath(key: string): PathSegment[] | string {
  if (key === "") return "a key is empty; give it a name";
  const path: PathSegment[] = [];
  for (let offset = 0; offset < key.length; offset = SEGMENT.lastIndex) {
    SEGMENT.lastIndex = offset;
    const match = SEGMENT.exec(key);
    if (match === null || (offset === 0 && match[2] === ".")) return flawAt(key, offset);
    if (path.push(match[3] ?? Number(match[1])) > MOST_PATH_SEGMENTS)
      return `a key has at most ${MOST_PATH_SEGMENTS} levels`;
  }
  return path;
}

export function splitPath(key: string): PathSegment[] {
  const path = parsePath(key);
  if (typeof path === "string") throw new PropertyError({ key, origin: undefined, message: path });
  return path;
}

/** `child` may be a whole path. The root's key is empty. */
export function childKey(parent: string, child: PathSegment): string {
  if (typeof child === "number") return `${parent}[${child}]`;
  return parent === "" || child.startsWith("[") ? parent + child : `${parent}.${child}`;
}

/** The one spelling of a key that has several: `a[01]b` is `a[1].b`. One that is no path stays. */
export function canonicalKey(key: string): string {
  const path = key.includes("[") ? parsePath(key) : key;
  return typeof path === "string" ? key : joinPath(path);
}

export function joinPath(path: readonly PathSegment[]): string {
  return path.reduce<string>(childKey, "");
}
