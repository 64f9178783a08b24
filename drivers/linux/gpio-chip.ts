/** What the two kernel interfaces to a GPIO chip have in common. */
import type { Edge, LineSettings } from "../ports.ts";

export interface Chip {
  /** The kernel's name for it, such as gpiochip1. Several where sysfs does not tell which it is. */
  readonly names: readonly string[];
  readonly lineCount: number;
  /** Fails with EBUSY if the line is taken. */
  request(offset: number, settings: LineSettings, onEdge: (edge: Edge) => void): Promise<HeldLine>;
}

/** One call at a time, and none after `release`. */
export interface HeldLine {
  read(): Promise<boolean>;
  write(level: boolean): Promise<void>;
  release(): Promise<void>;
}
