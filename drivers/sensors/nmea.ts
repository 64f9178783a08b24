/** NMEA 0183: finds the fixes in what a GPS sends. A sentence that is damaged or too long is skipped. */

export interface Fix {
  /** In degrees. North and east are positive. */
  readonly latitude: number;
  readonly longitude: number;
  readonly time: Date;
  /** Over ground, in metres a second. */
  readonly speed: number;
  /** In metres above sea level. This and the next are from the latest GGA sentence, if there was one. */
  readonly altitude: number | undefined;
  readonly satellites: number | undefined;
}

/** The standard allows 82 characters, and receivers with more decimals go beyond. */
const MOST_SENTENCE_LENGTH = 160;
const METRES_PER_SECOND_PER_KNOT = 1852 / 3600;

export function checksumOf(body: string): string {
  return Buffer.from(body, "latin1")
    .reduce((sum, byte) => sum ^ byte, 0)
    .toString(16)
    .toUpperCase()
    .padStart(2, "0");
}

function numberIn(field: string | undefined): number | undefined {
  return /^-?\d+(\.\d+)?$/.test(field ?? "") ? Number(field) : undefined;
}

/** From degrees and minutes run together, as in 4807.038. */
function degreesIn(field: string | undefined, side: string | undefined): number {
  const value = numberIn(field) ?? Number.NaN;
  return (Math.floor(value / 100) + (value % 100) / 60) * (side === "S" || side === "W" ? -1 : 1);
}

export class NmeaReader {
  #sentence: string | undefined;
  #extras: Pick<Fix, "altitude" | "satellites"> = { altitude: undefined, satellites: undefined };

  /** Gives a fix for each valid RMC sentence that ends in these bytes. */
  push(bytes: Uint8Array): Fix[] {
    const fixes: Fix[] = [];
    for (const byte of bytes) {
      const character = String.fromCharCode(byte);
      if (character === "$") this.#sentence = "";
      else if (this.#sentence === undefined) continue;
      else if (character >= " " && this.#sentence.length < MOST_SENTENCE_LENGTH)
        this.#sentence += character;
      else {
        fixes.push(...this.#read(this.#sentence));
        this.#sentence = undefined;
      }
    }
    return fixes;
  }

  #read(sentence: string): Fix[] {
    const [body = "", checksum] = sentence.split("*");
    if (checksum?.toUpperCase() !== checksumOf(body)) return [];
    const [name = "", ...fields] = body.split(",");
    if (name.endsWith("GGA"))
      this.#extras = { satellites: numberIn(fields[6]), altitude: numberIn(fields[8]) };
    const [clock = "", status, north, northSide, east, eastSide, knots, , date = ""] = fields;
    if (!name.endsWith("RMC") || status !== "A") return [];
    const time = new Date(
      `${date.replace(/^(..)(..)(..)$/, "20$3-$2-$1")}T${clock.replace(/^(..)(..)/, "$1:$2:")}Z`,
    );
    const [latitude, longitude] = [degreesIn(north, northSide), degreesIn(east, eastSide)];
    if (Number.isNaN(latitude + longitude + time.getTime())) return [];
    return [
      {
        latitude,
        longitude,
        time,
        speed: (numberIn(knots) ?? 0) * METRES_PER_SECOND_PER_KNOT,
        ...this.#extras,
      },
    ];
  }
}
