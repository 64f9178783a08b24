import { once } from "node:events";
import { type IncomingMessage, request } from "node:http";
import { createInterface } from "node:readline";
import { text } from "node:stream/consumers";
import type { Update } from "../../api/dashboard/protocol.ts";

export const LINK = /the dashboard is at (\S+)/;

/** A plain client in the page's place. */
export function dashboardAt(link: string) {
  const { origin, hash } = new URL(link);
  const authorization = `Bearer ${hash.replace("#token=", "")}`;
  const send = async (path: string, body?: object, headers = {}) => {
    const method = body ? "POST" : "GET";
    const sent = request(origin + path, {
      method,
      agent: false,
      headers: { authorization, ...headers },
    });
    const [response] = await once(sent.end(JSON.stringify(body)), "response");
    return response as IncomingMessage;
  };
  return {
    async ask(...args: Parameters<typeof send>) {
      const response = await send(...args);
      return { status: response.statusCode, headers: response.headers, body: await text(response) };
    },
    async open() {
      const response = await send("/dashboard/events");
      const events = [];
      const lines = createInterface({ input: response }).on("error", () => {});
      lines.on(
        "line",
        (line) => line.startsWith("data: ") && events.push(JSON.parse(line.slice(6))),
      );
      const until = async (condition: () => unknown) => {
        while (!condition()) await once(lines, "line");
      };
      const all = <Part extends keyof Update>(part: Part): Update[Part][] =>
        events.map((event) => event[part]).filter(Boolean);
      const last = <Part extends keyof Update>(part: Part) => all(part).at(-1);
      await until(() => last("status"));
      return { response, events, until, all, last };
    },
  };
}
