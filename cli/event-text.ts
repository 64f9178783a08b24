/** A run's events as lines for people: the time in seconds, the app, and what happened. */
import { styleText } from "node:util";
import type { RuntimeEvent } from "../services/supervisor/events.ts";
import { printable, seconds } from "./text.ts";

type Color = "dim" | "red" | "yellow" | "green";

const COLORS: Readonly<Record<string, Color>> = {
  debug: "dim",
  warn: "yellow",
  error: "red",
  running: "green",
  restarting: "yellow",
  failed: "red",
};
/** Fits most folder names, so the column seldom has to grow. */
const LEAST_NAME_WIDTH = 14;

type Paint = (color: Color, text: string) => string;

const plain: Paint = (_, text) => text;

export function describeEvent(event: RuntimeEvent, paint: Paint = plain): string {
  if (event.event === "state") {
    const state = paint(COLORS[event.state] ?? "dim", `[${event.state}]`);
    return event.reason === undefined ? state : `${state} ${printable(event.reason)}`;
  }
  const message = printable(event.message);
  return event.level === "info"
    ? message
    : `${paint(COLORS[event.level] ?? "dim", `${event.level}:`)} ${message}`;
}

export function textFormatter(hasColors: boolean): (event: RuntimeEvent) => string {
  const paint = hasColors ? styleText : plain;
  let nameWidth = LEAST_NAME_WIDTH;
  return (event) => {
    nameWidth = Math.max(nameWidth, event.app.length);
    const time = paint("dim", seconds(event.t));
    const prefix = `${time}  ${printable(event.app).padEnd(nameWidth)}  `;
    // Every line of a message has the prefix, so that none can pass for another app's.
    return describeEvent(event, paint)
      .split("\n")
      .map((line) => `${prefix}${line}\n`)
      .join("");
  };
}
