import { statSync } from "node:fs";
import { decodePropertyText, readPropertyText } from "./decode.ts";
import { type ArduinoOptions, arduino } from "./dialects/arduino.ts";
import { PropertyMap } from "./property-map.ts";

export interface LoadArduinoOptions extends ArduinoOptions {
  /** A file that does not exist gives an empty map. One that is broken or unreadable still fails. */
  readonly optional?: boolean;
  /** Names the source in origins and errors, in place of its path. */
  readonly where?: string;
}

function isAbsent(path: string): boolean {
  try {
    return statSync(path, { throwIfNoEntry: false }) === undefined;
  } catch {
    // Reading it gives the cause.
    return false;
  }
}

/** Reads Arduino's dialect from a path, from bytes or from lines. */
export function loadArduino(
  source: string | Uint8Array | readonly string[],
  options: LoadArduinoOptions = {},
): PropertyMap {
  if (typeof source === "string") {
    if (options.optional && isAbsent(source)) return new PropertyMap();
    return arduino.read(readPropertyText(source), options.where ?? source, options);
  }
  const { where = "properties" } = options;
  const text = source instanceof Uint8Array ? decodePropertyText(source, where) : source.join("\n");
  return arduino.read(text, where, options);
}
