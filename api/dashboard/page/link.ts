/** The page's way to the runtime. */
import type { Layout, Update } from "../protocol.ts";

const RETRY_MILLIS = 500;
/** The runtime says something every second. */
const SILENCE_MILLIS = 10_000;

export type LinkState = "live" | "lost" | "ended" | "refused";

export interface Listener {
  board(layout: Layout): void;
  update(update: Update): void;
  state(state: LinkState): void;
}

/** Moves the token from the address bar to this tab's storage, which no other port can read, as it could a cookie. */
export function takeToken(): void {
  const [, token] = /^#token=(.+)/.exec(location.hash) ?? [];
  if (token === undefined) return;
  sessionStorage.setItem("token", token);
  history.replaceState(null, "", location.pathname);
}

function request(route: string, options: RequestInit): Promise<Response> {
  const authorization = `Bearer ${sessionStorage.getItem("token") ?? ""}`;
  return fetch(`/dashboard/${route}`, { ...options, headers: { authorization } });
}

/** Rejects with the runtime's reason. */
export async function post(route: "start" | "stop" | "hold", body: object): Promise<void> {
  const response = await request(route, { method: "POST", body: JSON.stringify(body) });
  const { details } = await response.json();
  if (!response.ok) throw new Error(details);
}

/** `EventSource` could send the token only in the address. */
async function* eventsOf(body: ReadableStream<BufferSource>): AsyncGenerator<string[]> {
  const reader = body.pipeThrough(new TextDecoderStream()).getReader();
  let rest = "";
  for (let chunk = await reader.read(); !chunk.done; chunk = await reader.read()) {
    const events = (rest + chunk.value).split("\n\n");
    rest = events.pop() ?? "";
    for (const event of events) yield event.split("\n").map((line) => line.replace(/^\w+: /, ""));
  }
}

async function listenOnce(listener: Listener): Promise<LinkState> {
  const over = new AbortController();
  const awaitSilence = (): number => setTimeout(() => over.abort(), SILENCE_MILLIS);
  let silence = awaitSilence();
  try {
    const { status, ok, body } = await request("events", { signal: over.signal });
    if (!ok || body === null) return status === 401 ? "refused" : "lost";
    for await (const [type, data = ""] of eventsOf(body)) {
      clearTimeout(silence);
      silence = awaitSilence();
      if (type === "close") return "ended";
      if (type === "update") listener.update(JSON.parse(data));
      else if (type === "board") {
        listener.state("live");
        listener.board(JSON.parse(data));
      }
    }
  } catch (error) {
    console.warn(error);
  } finally {
    clearTimeout(silence);
    over.abort();
  }
  return "lost";
}

export async function listen(listener: Listener): Promise<never> {
  for (let last: LinkState | undefined; ; ) {
    const state = await listenOnce({
      ...listener,
      state: (live) => {
        last = live;
        listener.state(live);
      },
    });
    // That a runtime which has said goodbye does not answer is no news.
    if (state !== "lost" || last !== "ended") last = state;
    listener.state(last);
    await new Promise((resolve) => setTimeout(resolve, RETRY_MILLIS));
  }
}
