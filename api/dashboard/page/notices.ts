/** What the top of the page says about the link, and about a request that has failed. */
import { byId, setText } from "./dom.ts";
import type { LinkState } from "./link.ts";

const FAILURE_MILLIS = 8000;
const WORDS: Record<LinkState, readonly [badge: string, trouble: string]> = {
  live: ["Live", ""],
  lost: ["Reconnecting", "The runtime does not answer. This is the last that it showed."],
  ended: ["Stopped", "The runtime has stopped. This is the last that it showed."],
  refused: ["Locked", "The token is missing or out of date. Open the link that brezza has logged."],
};

let expiry: number | undefined;

export function showLink(state: LinkState): void {
  const [badge, trouble] = WORDS[state];
  clearTimeout(expiry);
  document.body.dataset.link = state;
  setText(byId("link"), badge);
  setText(byId("trouble"), trouble);
}

export function showFailure({ message }: Error): void {
  if (document.body.dataset.link !== "live") return;
  clearTimeout(expiry);
  setText(byId("trouble"), message);
  expiry = setTimeout(() => setText(byId("trouble"), ""), FAILURE_MILLIS);
}
