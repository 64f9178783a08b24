import type { AppRow, Layout, Status, Update } from "../protocol.ts";
import { showApps } from "./apps.ts";
import { boardPanel } from "./board.ts";
import { byId, setText } from "./dom.ts";
import { clock, megabytes } from "./format.ts";
import { showQueues, showVerdicts } from "./gauges.ts";
import { inputsPanel } from "./inputs.ts";
import { linesPanel, logRow, rpcRow } from "./lines.ts";
import { listen, takeToken } from "./link.ts";
import { showLink } from "./notices.ts";
import { timelinePanel } from "./timeline.ts";

/** Every stream starts afresh, since it may be another runtime's. */
function openPanels(layout: Layout): (update: Update) => void {
  byId("panels").hidden = false;
  document.title = `${layout.name} · brezza`;
  const showLights = boardPanel(layout);
  const showReadings = inputsPanel(layout);
  const showTimeline = timelinePanel();
  const showLogs = linesPanel("logs", logRow);
  const showRpc = linesPanel("rpc", rpcRow);
  let lastApps: readonly AppRow[] = [];
  let lastStatus: Status | undefined;

  return ({ lights, readings, apps, status, verdicts, logs, rpc }) => {
    [lastApps, lastStatus] = [apps ?? lastApps, status ?? lastStatus];
    if (lights) showLights(lights);
    if (readings) showReadings(readings);
    if (apps || status) showApps(lastApps, lastStatus);
    if (verdicts) showVerdicts(verdicts);
    if (logs) showLogs(logs);
    if (rpc) showRpc(rpc);
    if (!status) return;
    showTimeline(status);
    showQueues(status.queues);
    setText(byId("uptime"), `up ${clock(status.uptime)} · ${megabytes(status.memory)}`);
  };
}

takeToken();
addEventListener("hashchange", takeToken);

let show: ((update: Update) => void) | undefined;
void listen({
  state: showLink,
  board: (layout) => {
    show = openPanels(layout);
  },
  update: (update) => show?.(update),
});
