/** The two lists that scroll: logs and RPC traffic. */
import type { Batch, LogLine, RpcLine } from "../protocol.ts";
import { byId, html, setText } from "./dom.ts";

const MOST_LINES = 500;
/** In pixels. A list that is scrolled further up stays where it is. */
const NEAR_END = 24;

function row(kind: string, t: number, source: string, ...content: (Node | string)[]): HTMLElement {
  const time = html("span", { class: "note time" }, `${(t / 1000).toFixed(3)} `);
  return html(
    "li",
    { "data-kind": kind },
    time,
    html("span", { class: "note name" }, `${source} `),
    html("span", {}, ...content),
  );
}

export function logRow({ t, app, level, message }: LogLine): HTMLElement {
  return row(level, t, app, ...(level === "info" ? [] : [html("b", {}, level), " "]), message);
}

export function rpcRow({ t, kind, caller, method, values }: RpcLine): HTMLElement {
  const isAnswer = kind === "reply" || kind === "error";
  return row(
    kind,
    t,
    caller,
    html("b", {}, kind),
    ` ${method}${isAnswer ? ` → ${values}` : `(${values})`}`,
  );
}

export function linesPanel<Line>(
  id: string,
  rowOf: (line: Line) => HTMLElement,
): (batch: Batch<Line>) => void {
  const [list, losses] = [byId(id), byId(`${id}-lost`)];
  const filter = byId<HTMLInputElement>(`${id}-filter`);
  let rows: HTMLElement[] = [];
  let lostSoFar = 0;
  const matches = ({ textContent }: HTMLElement): boolean =>
    filter.value
      .toLowerCase()
      .split(" ")
      .every((word) => textContent.toLowerCase().includes(word));
  const refill = (): void => {
    list.replaceChildren(...rows.filter(matches));
    list.scrollTop = list.scrollHeight;
  };
  filter.oninput = refill;
  refill();
  setText(losses, "");

  return ({ lines, lost }) => {
    const follows = list.scrollHeight - list.scrollTop - list.clientHeight < NEAR_END;
    const added = lines.map(rowOf);
    list.append(...added.filter(matches));
    rows = [...rows, ...added];
    for (const old of rows.splice(0, Math.max(0, rows.length - MOST_LINES))) old.remove();
    if (follows) list.scrollTop = list.scrollHeight;
    lostSoFar += lost;
    if (lost > 0) setText(losses, `${lostSoFar} not shown`);
  };
}
