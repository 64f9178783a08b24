/** A fixture is a board for the length of one test: in this process, or behind a daemon. */
import type { Group } from "../../boards/schema.ts";
import type { Fault } from "../../drivers/mock/wiring.ts";
import type { AppStatus } from "../../services/supervisor/events.ts";
import type { Sighting } from "./events.ts";
import type { Parcel } from "./parcel.ts";

export interface BoardDevice {
  readonly name: string;
  readonly group: Group;
  readonly isSimulated: boolean;
  /** On a real MCU, where a sketch can use it unseen. */
  readonly isOnMcu: boolean;
}

export interface Facts {
  readonly name: string;
  readonly isVirtual: boolean;
  readonly devices: readonly BoardDevice[];
  readonly inputs: readonly string[];
  /** As `pins.D2`. */
  readonly pins: readonly string[];
}

/** What a test can have done. Arguments and results are plain data, and `null` lets go. */
export interface Controls {
  /** Resolves when the app runs. If it will not, the status has a reason. */
  start(parcel: Parcel): Promise<AppStatus>;
  stop(app: string): Promise<void>;
  hold(input: string, value: number | null): Promise<void>;
  drive(pin: string, level: boolean | null): Promise<void>;
  setFault(device: string, fault: Fault, isPresent: boolean): Promise<void>;
  /** To the router, from the test's own connection. */
  send(bytes: Uint8Array): Promise<void>;
  /** Stops the apps, and undoes all that the test has done. Harmless to repeat. */
  close(): Promise<void>;
}

export interface Fixture extends Controls {
  readonly facts: Facts;
  readonly isRemote: boolean;
  readonly now: number;
  /** Lets this much time pass, or less if `until` resolves. All events up to then have been reported. */
  pass(millis: number, until?: Promise<unknown>): Promise<void>;
}

export interface FixtureListener {
  onSighting(sighting: Sighting): void;
  /** From the router. */
  onBytes(bytes: Uint8Array): void;
}

/** The board cannot do what the test asks for. The message is the reason. */
export class Skip extends Error {}
