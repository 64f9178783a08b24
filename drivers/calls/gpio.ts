import * as Effect from "effect/Effect";
import { Oops } from "../../kernel/errors.ts";
import { checkChoice } from "../../kernel/syscall/arguments.ts";
import { GPIO_BANK } from "../devices.ts";
import { Inbox } from "../inbox.ts";
import type { Edge, GpioLine, GpioPort, LineSettings, Opening, Operation } from "../ports.ts";
import { Claims } from "./claims.ts";
import { portCall } from "./device.ts";

interface Session {
  readonly line: GpioLine;
  readonly edges: Inbox<Edge>;
}

/** Past this many that the app has not collected, each edge replaces the one before, and counts it. */
const MOST_EDGES = 1024;

const claims = new Claims<Session>();

function labelOf(bank: string, line: string): string {
  return `${line} of ${bank}`;
}

function openLine(port: GpioPort, name: string, settings: LineSettings): Opening<Session> {
  const edges = new Inbox<Edge>(`for an edge on ${name}`);
  let newest = { level: false, missed: 0 };
  const keep = ({ level, missed }: Edge): void => {
    if (edges.size < MOST_EDGES) {
      newest = { level, missed };
      edges.put(newest);
    } else Object.assign(newest, { level, missed: newest.missed + 1 + missed });
  };
  return Effect.map(port.open(name, settings, keep), (line) => ({ line, edges }));
}

/** One app has a line at a time. */
export const gpioPort = {
  open: portCall(
    "gpio.open",
    GPIO_BANK,
    ({ port, caller, label }, line: string, given: LineSettings): Operation => {
      checkChoice("the line", line, port.lines);
      const settings = {
        direction: checkChoice("direction", given.direction, ["input", "output"]),
        pull: checkChoice("pull", given.pull, ["none", "up", "down"]),
        edges: checkChoice("edges", given.edges, ["none", "rising", "falling", "both"]),
        level: checkChoice("level", given.level, [false, true]),
      };
      return claims.acquire(
        caller.domain,
        labelOf(label, line),
        Effect.suspend(() => openLine(port, line, settings)),
      );
    },
  ),

  get: portCall(
    "gpio.get",
    GPIO_BANK,
    ({ caller, label }, line: string): Operation<boolean> =>
      claims.of(caller.domain, labelOf(label, line)).line.read(),
  ),

  set: portCall(
    "gpio.set",
    GPIO_BANK,
    ({ caller, label }, line: string, level: boolean): Operation =>
      claims.of(caller.domain, labelOf(label, line)).line.write(level === true),
  ),

  setDuty: portCall(
    "gpio.setDuty",
    GPIO_BANK,
    ({ caller, label }, line: string, duty: number): Operation =>
      claims.of(caller.domain, labelOf(label, line)).line.pwm(checkDuty(duty)),
  ),

  /** Blocks until there is one. */
  edges: portCall(
    "gpio.edges",
    GPIO_BANK,
    ({ caller, label }, line: string): Effect.Effect<Edge[]> =>
      claims.of(caller.domain, labelOf(label, line)).edges.takeAll,
  ),

  close: portCall(
    "gpio.close",
    GPIO_BANK,
    ({ caller, label }, line: string): Effect.Effect<void> =>
      claims.release(caller.domain, labelOf(label, line)),
  ),
};

export function checkDuty(duty: number): number {
  if (typeof duty === "number" && duty >= 0 && duty <= 1) return duty;
  throw new Oops(`the duty must be a number from 0 to 1, not ${String(duty)}`);
}
