/** Topics and filters, as MQTT defines them. */
import { inspect } from "node:util";
import { MqttError } from "./mqtt-error.ts";

const MOST_TOPIC_BYTES = 1024;
/** A broker may hang up on these. */
const FORBIDDEN = /[\p{Cc}\p{Cs}\p{Noncharacter_Code_Point}]/u;
const SHARED = /^\$share\/[^/]+\//;

/** On one line and short, whoever wrote it. */
export function quoted(topic: unknown): string {
  return inspect(topic, { maxStringLength: 100, breakLength: Infinity, depth: 0 });
}

function checkName(kind: string, name: string): void {
  if (typeof name !== "string" || name === "" || Buffer.byteLength(name) > MOST_TOPIC_BYTES)
    throw new MqttError(
      "EINVAL",
      `a ${kind} is text of 1 to ${MOST_TOPIC_BYTES} bytes, not ${quoted(name)}`,
    );
  if (FORBIDDEN.test(name))
    throw new MqttError("EINVAL", `the ${kind} ${quoted(name)} has an unprintable character`);
}

export function checkTopic(topic: string): void {
  checkName("topic", topic);
  if (/[+#]/.test(topic))
    throw new MqttError("EINVAL", `the topic ${quoted(topic)} has + or #, which are for filters`);
}

export function checkFilter(filter: string): void {
  checkName("filter", filter);
  if (/[^/][+#]|\+[^/]|#./s.test(filter))
    throw new MqttError(
      "EINVAL",
      `in the filter ${quoted(filter)}, + must be a whole level, and # the whole last one`,
    );
}

export function matches(filter: string, topic: string): boolean {
  const wanted = filter.replace(SHARED, "").split("/");
  if (topic.startsWith("$") && (wanted[0] === "+" || wanted[0] === "#")) return false;
  const levels = topic.split("/");
  const isOpen = wanted.at(-1) === "#";
  if (isOpen) wanted.pop();
  return (
    (isOpen ? levels.length >= wanted.length : levels.length === wanted.length) &&
    wanted.every((level, index) => level === "+" || level === levels[index])
  );
}
