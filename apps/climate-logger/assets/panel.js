import { linear, timeTicks, valueTicks } from "./scales.js";

const MARGIN = { top: 10, right: 8, bottom: 26, left: 38 };
const TICK_WIDTH = 80;
const DECIMAL = new Intl.NumberFormat([], { minimumFractionDigits: 1, maximumFractionDigits: 1 });
const MOMENT = new Intl.DateTimeFormat([], {
  dateStyle: "medium",
  timeStyle: "medium",
  hourCycle: "h23",
});

function shape(name, attributes, text = "") {
  const element = document.createElementNS("http://www.w3.org/2000/svg", name);
  for (const [key, value] of Object.entries(attributes)) element.setAttribute(key, value);
  element.textContent = text;
  return element;
}

/** Says so if a point stands for more than one reading. */
function averagingOf(step) {
  if (step <= 1000) return "";
  return step < 60_000 ? ` (mean of ${step / 1000} s)` : ` (mean of ${step / 60_000} min)`;
}

/** Splits the points where the logger was off, so that no line is drawn across the gap. */
function runsOf(points, step) {
  const runs = [];
  for (const [index, point] of points.entries()) {
    if (index === 0 || point.time - points[index - 1].time > 2 * step) runs.push([]);
    runs.at(-1).push(point);
  }
  return runs;
}

/** One measure: its latest value, its figures and its chart. The pointer or the arrow keys pick a point. */
export class Panel {
  #section;
  #frame;
  #history;
  #points = [];
  #pickedTime;
  #timeAt = () => undefined;

  constructor(section) {
    const frame = section.querySelector(".chart");
    this.#section = section;
    this.#frame = frame;
    new ResizeObserver(() => this.#draw()).observe(frame);
    frame.addEventListener("pointermove", ({ clientX }) =>
      this.#pick(this.#timeAt(clientX - frame.getBoundingClientRect().left)),
    );
    frame.addEventListener("keydown", (event) => this.#move(event));
    for (const end of ["pointerleave", "blur"]) frame.addEventListener(end, () => this.#pick());
  }

  showReading(reading) {
    this.#section.querySelector(".now span").textContent = DECIMAL.format(
      reading[this.#section.id],
    );
  }

  showHistory(history) {
    this.#history = history;
    // A point is at the end of its window, and the last window has not ended yet.
    this.#points = history[this.#section.id].map(({ time, value }) => ({
      time: Math.min(time, history.to),
      value: Math.round(value * 100) / 100,
    }));
    const values = this.#points.map(({ value }) => value);
    const mean = values.reduce((sum, value) => sum + value, 0) / values.length;
    const figures = [Math.min(...values), mean, Math.max(...values)];
    for (const [index, cell] of this.#section.querySelectorAll("dd").entries())
      cell.textContent = values.length > 0 ? DECIMAL.format(figures[index]) : "–";
    this.#draw();
  }

  /** The index of the point nearest to the picked time, or else of the last. */
  get #picked() {
    if (this.#pickedTime === undefined) return this.#points.length - 1;
    const distances = this.#points.map(({ time }) => Math.abs(time - this.#pickedTime));
    return distances.indexOf(Math.min(...distances));
  }

  #pick(time) {
    this.#pickedTime = time;
    this.#draw();
  }

  #move(event) {
    const [index, last] = [this.#picked, this.#points.length - 1];
    const targets = { ArrowLeft: index - 1, ArrowRight: index + 1, Home: 0, End: last };
    const point = this.#points[targets[event.key]];
    if (point === undefined) return;
    event.preventDefault();
    this.#pick(point.time);
  }

  #draw() {
    if (this.#history === undefined) return;
    const caption = this.#section.querySelector(".caption");
    const point = this.#points[this.#picked];
    caption.textContent = point
      ? `${DECIMAL.format(point.value)} ${this.#section.dataset.unit} on ${MOMENT.format(point.time)}${averagingOf(this.#history.step)}`
      : "No readings in this span yet";
    this.#frame.ariaValueMax = this.#points.length - 1;
    this.#frame.ariaValueNow = this.#picked;
    this.#frame.ariaValueText = caption.textContent;
    this.#frame.firstElementChild.replaceChildren(...(point ? this.#chart(point) : []));
  }

  *#chart(picked) {
    const { from, to, step } = this.#history;
    const { width, height } = this.#frame.getBoundingClientRect();
    const { top, left } = MARGIN;
    const [right, bottom] = [width - MARGIN.right, height - MARGIN.bottom];
    const values = this.#points.map(({ value }) => value);
    const ticks = valueTicks(Math.min(...values), Math.max(...values));
    const x = linear(from, to, left, right);
    const y = linear(ticks[0], ticks.at(-1), bottom, top);
    this.#timeAt = linear(left, right, from, to);

    for (const tick of ticks) {
      yield shape("path", { class: "grid", d: `M${left},${y(tick)}H${right}` });
      yield shape("text", { class: "value", x: left - 8, y: y(tick) }, tick.toLocaleString());
    }
    for (const { time, label } of timeTicks(from, to, Math.max(3, (right - left) / TICK_WIDTH)))
      if (x(time) < right - 16) yield shape("text", { x: x(time), y: height - 6 }, label);
    for (const run of runsOf(this.#points, step)) {
      const line = `M${run.map(({ time, value }) => `${x(time)},${y(value)}`).join("L")}h0`;
      yield shape("path", { class: "area", d: `${line}V${bottom}H${x(run[0].time)}Z` });
      yield shape("path", { class: "line", d: line });
    }
    if (this.#pickedTime !== undefined)
      yield shape("path", { class: "cursor", d: `M${x(picked.time)},${top}V${bottom}` });
    yield shape("circle", { cx: x(picked.time), cy: y(picked.value), r: 5 });
  }
}
