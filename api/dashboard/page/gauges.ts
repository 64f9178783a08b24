/** The two panels of bars: how full each queue is, and what each model has found. */
import type { QueueRow, Verdict } from "../protocol.ts";
import { byId, html, keyedList, type Row, setText } from "./dom.ts";
import { clock } from "./format.ts";

interface Gauge {
  readonly owner?: string;
  readonly name: string;
  readonly share: number;
  readonly value: string;
  readonly stands: boolean;
}

function gauge({ owner, name }: Gauge): Row<Gauge> {
  const bar = html("span", { class: "bar" });
  const shown = html("span", { class: "value" });
  const title = html(
    "span",
    { class: "name" },
    html("span", { class: "note" }, owner ? `${owner} ` : ""),
    name,
  );
  const element = html("li", { class: "gauge" }, title, bar, shown);
  return {
    element,
    show: ({ share, value, stands }) => {
      bar.style.setProperty("--share", String(share));
      element.classList.toggle("stands", stands);
      setText(shown, value);
    },
  };
}

function gaugeList(parent: Element): (gauges: readonly Gauge[]) => void {
  return keyedList(parent, ({ owner, name }: Gauge, index) => `${index} ${owner} ${name}`, gauge);
}

const showQueueGauges = gaugeList(byId("queues"));

export function showQueues(queues: readonly QueueRow[]): void {
  showQueueGauges(
    queues.map(({ app, name, used, capacity }) => ({
      owner: app ?? "shared",
      name,
      share: capacity ? used / capacity : 0,
      value: capacity === null ? String(used) : `${used} / ${capacity}`,
      stands: used > 0 && used === capacity,
    })),
  );
}

function verdictRow({ app, model }: Verdict): Row<Verdict> {
  const list = html("ul");
  const facts = html("p", { class: "note" });
  const showScores = gaugeList(list);
  const title = html("p", { class: "name" }, html("span", { class: "note" }, `${app} `), model);
  return {
    element: html("li", {}, title, list, facts),
    show: ({ t, scores, anomaly, millis }) => {
      const best = Math.max(...scores.map(([, score]) => score));
      // JSON has made null of a score that was no number.
      showScores(
        scores.map(([name, share]) => ({
          name,
          share,
          value: share?.toFixed(2) ?? "NaN",
          stands: share === best,
        })),
      );
      const all = [
        anomaly && `anomaly ${anomaly.toFixed(2)}`,
        `took ${millis < 1 ? "under 1" : Math.round(millis)} ms`,
        `at ${clock(t)}`,
      ];
      setText(facts, all.filter(Boolean).join(" · "));
    },
  };
}

export const showVerdicts = keyedList(
  byId("verdicts"),
  ({ app, model }: Verdict) => `${app}/${model}`,
  verdictRow,
);
