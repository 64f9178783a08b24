import { Panel } from "./panel.js";

const [link, spans, problem] = ["link", "spans", "problem"].map((id) =>
  document.getElementById(id),
);
const panels = [...document.querySelectorAll("section")].map((section) => new Panel(section));
const board = io();

let loading;
/** When, on the board's clock, the charts are due their next point. */
let dueAt = Infinity;

async function loadHistory() {
  loading?.abort();
  loading = new AbortController();
  const { signal } = loading;
  dueAt = Infinity;
  try {
    const response = await fetch(`history/${spans.querySelector(":checked").value}`, { signal });
    if (!response.ok) throw new Error(response.statusText);
    const history = await response.json();
    for (const panel of panels) panel.showHistory(history);
    problem.textContent = "";
    dueAt = history.to + history.step / 2;
  } catch (error) {
    if (signal.aborted) return;
    problem.textContent = `The history could not be loaded: ${error.message}`;
    dueAt = 0;
  }
}

spans.addEventListener("change", loadHistory);

board.on("reading", (reading) => {
  for (const panel of panels) panel.showReading(reading);
  if (reading.time >= dueAt) loadHistory();
});

board.on("connect", () => {
  link.textContent = "Live";
  document.body.className = "live";
  loadHistory();
});

board.on("disconnect", () => {
  link.textContent = "Reconnecting…";
  document.body.className = "";
});
