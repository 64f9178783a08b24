/** Finds what a test names on the board at hand. What the board lacks is a `Skip`, and a slip of the pen an `InputError`. */
import { readBoard } from "../../boards/board-file.ts";
import { GROUPS, type Group } from "../../boards/schema.ts";
import { InputError } from "../../services/files/input-error.ts";
import { suggest } from "../../services/files/nearest.ts";
import { type BoardDevice, type Facts, Skip } from "./fixture.ts";

/** The board that tests are written on. It has every usual name, so one that it lacks is wrong. */
const REFERENCE = "sim";

/** `temperature` is `qwiic.hs300x.temperature`, and any other that ends so. */
export function endingIn(name: string, all: readonly string[]): string[] {
  return all.filter((each) => each === name || each.endsWith(`.${name}`));
}

export function lacking(
  { name: board }: Facts,
  what: string,
  name: string,
  known: readonly string[],
): Error {
  if (board !== REFERENCE) return new Skip(`board ${board} has no ${what} ${name}`);
  const short = [...new Set(known.map((each) => each.replace(/.*\.(?=\w\w)/, "")))];
  return new InputError(name, `board ${board} has no such ${what}; ${suggest(name, short)}`);
}

export function deviceNamed(
  facts: Facts,
  name: string,
  groups: readonly Group[] = GROUPS,
): BoardDevice {
  const devices = facts.devices.filter(({ group }) => groups.includes(group));
  const device = devices.find((each) => each.name === name);
  if (device !== undefined) return device;
  throw lacking(
    facts,
    "device",
    name,
    devices.map((each) => each.name),
  );
}

/** Gives it with its bank, as `pins.D2`. */
export function pinNamed(facts: Facts, name: string): string {
  const [pin, other] = endingIn(name, facts.pins);
  if (pin === undefined) throw lacking(facts, "pin", name, facts.pins);
  if (other !== undefined) throw new InputError(name, `may be ${pin} or ${other}; write which`);
  return pin;
}

export function skipWithout(
  { name: board, devices, inputs, pins }: Facts,
  needs: readonly string[],
): void {
  const all = [...devices.map(({ name }) => name), ...inputs, ...pins];
  const missing = needs.filter((name) => endingIn(name, all).length === 0);
  if (missing.length > 0) throw new Skip(`board ${board} has no ${missing.join(" or ")}`);
}

/** Those of an app's `uses:` that are devices, on a board that has the usual ones. */
export function usualDevices(uses: readonly string[]): string[] {
  const { spec } = readBoard(REFERENCE);
  return uses.filter((name) => GROUPS.some((group) => Object.hasOwn(spec[group], name)));
}
