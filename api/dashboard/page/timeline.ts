/** The last minute of CPU load: of the whole, and of each thread. */
import { STATUS_MILLIS, type Status, type ThreadRow } from "../protocol.ts";
import { byId, html, keyedList, type Row, setAttributes, setText, svg } from "./dom.ts";
import { percent } from "./format.ts";

const SLOTS = 60;
const FULL_LOAD = 100_000;
const MOST_LANES = 128;
const CHART_TOPS = [5000, 10_000, 25_000, 50_000, FULL_LOAD];

interface Lane extends ThreadRow {
  /** The newest last. There is none for a second in which the thread was not seen. */
  readonly loads: readonly (number | undefined)[];
}

function keyOf({ app, thread }: ThreadRow): string {
  return `${app}\t${thread}`;
}

/** Logarithmic, since most threads need a thousandth of a core. */
function heightOf(load: number): number {
  return 0.08 + (0.92 * Math.log1p(load / 10)) / Math.log1p(FULL_LOAD / 10);
}

function laneRow({ app, thread }: Lane): Row<Lane> {
  const [idle, busy] = [svg("path", { class: "idle" }), svg("path", { class: "busy" })];
  const state = html("span", { class: "note state" });
  const load = html("span", { class: "value" });
  const name = html("span", { class: "name" }, html("span", { class: "note" }, `${app} `), thread);
  const strip = svg(
    "svg",
    { viewBox: `0 0 ${SLOTS} 1`, preserveAspectRatio: "none", "aria-hidden": "true" },
    idle,
    busy,
  );
  return {
    element: html("li", {}, name, strip, load, state),
    show: (lane) => {
      const bars = (isBusy: boolean): string =>
        lane.loads
          .map((each, index) =>
            each === undefined || each > 0 !== isBusy
              ? ""
              : `M${SLOTS - lane.loads.length + index} 1h.8v${-heightOf(each)}h-.8z`,
          )
          .join("");
      setAttributes(idle, { d: bars(false) });
      setAttributes(busy, { d: bars(true) });
      setAttributes(name, { title: `${app} ${thread}, priority ${lane.priority}` });
      setText(load, percent(lane.load));
      setText(setAttributes(state, { title: lane.state }), lane.state);
    },
  };
}

const showLanes = keyedList(byId("threads"), keyOf, laneRow);

function showChart(loads: readonly number[]): void {
  const peak = Math.max(0, ...loads);
  const top = CHART_TOPS.find((each) => each >= peak) ?? FULL_LOAD;
  const first = SLOTS - loads.length;
  const line = loads.map((load, index) => `${first + index} ${99 - (98 * load) / top}`).join("L");
  setAttributes(byId("load-line"), { d: line && `M${line}` });
  setAttributes(byId("load-area"), { d: line && `M${first} 100L${line}V100z` });
  setText(byId("load-peak"), `peak ${percent(peak)}`);
}

export function timelinePanel(): (status: Status) => void {
  let lanes: Lane[] = [];
  let totals: number[] = [];
  let before: number | undefined;
  const idleToo = byId<HTMLInputElement>("threads-idle");
  const showWanted = (): void =>
    showLanes(
      lanes.filter(({ load, loads }) => idleToo.checked || load > 0 || loads.some(Boolean)),
    );
  idleToo.onchange = showWanted;
  return ({ uptime, load, threads }) => {
    // The first status is an average since some time before the page, so it gets no slot.
    const seconds =
      before === undefined ? 0 : Math.max(1, Math.round((uptime - before) / STATUS_MILLIS));
    before = uptime;
    const gap = Array.from({ length: Math.min(seconds, SLOTS) - 1 }, () => undefined);
    const alive = new Map<string, ThreadRow>();
    for (const thread of threads)
      alive.set(keyOf(thread), {
        ...thread,
        load: thread.load + (alive.get(keyOf(thread))?.load ?? 0),
      });

    const known = new Map(lanes.map((lane) => [keyOf(lane), lane]));
    lanes = [...new Map<string, ThreadRow>([...alive, ...known])]
      .map(([key, thread]): Lane => {
        const now = alive.get(key);
        const added = seconds > 0 ? [...gap, now?.load] : [];
        const loads = [...(known.get(key)?.loads ?? []), ...added].slice(-SLOTS);
        return { ...(now ?? { ...thread, state: "ended", load: 0 }), loads };
      })
      .filter((lane) => alive.has(keyOf(lane)) || lane.loads.some(Boolean))
      .slice(0, MOST_LANES)
      .sort((left, right) => (keyOf(left) < keyOf(right) ? -1 : 1));
    showWanted();

    if (seconds > 0) totals = [...totals, ...gap.map(() => load), load].slice(-SLOTS);
    showChart(totals);
    setText(byId("load"), percent(load));
  };
}
