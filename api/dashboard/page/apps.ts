import type { AppRow, Status } from "../protocol.ts";
import { byId, html, keyedList, type Row, setAttributes, setText } from "./dom.ts";
import { counted, megabytes, percent } from "./format.ts";
import { post } from "./link.ts";
import { showFailure } from "./notices.ts";

type App = AppRow & { readonly usage: Status["apps"][number] | undefined };

function appRow({ name, path }: App): Row<App> {
  const state = html("span", { class: "badge" });
  const facts = html("span", { class: "note facts" });
  const reason = html("p", { class: "reason" });
  const button = html("button", { type: "button" });
  const element = html(
    "li",
    {},
    html("strong", { title: path }, name),
    facts,
    state,
    button,
    reason,
  );
  return {
    element,
    show: (app) => {
      const isOver = app.state === "stopped" || app.state === "failed";
      const usage = isOver ? undefined : app.usage;
      const all = [
        usage && percent(usage.load),
        usage?.memory && megabytes(usage.memory),
        counted(app.restarts, "restart"),
      ];
      const action = isOver ? "Start" : "Stop";
      setText(facts, all.filter(Boolean).join(" · "));
      setText(setAttributes(state, { "data-state": app.state }), app.state);
      setText(reason, app.reason ?? "");
      setText(setAttributes(button, { "aria-label": `${action} ${name}` }), action);
      button.onclick = async () => {
        if (button.ariaDisabled === "true") return;
        // A button that is really disabled would lose the focus.
        button.ariaDisabled = String(isOver);
        await post(isOver ? "start" : "stop", { path }).catch(showFailure);
        button.ariaDisabled = "false";
      };
    },
  };
}

const showRows = keyedList(byId("apps"), ({ path }: App) => path, appRow);

export function showApps(apps: readonly AppRow[], status: Status | undefined): void {
  showRows(
    apps.map((app) => ({ ...app, usage: status?.apps.find((each) => each.app === app.name) })),
  );
  const running = apps.filter(({ state }) => state === "running");
  setText(byId("apps-count"), `${running.length} of ${apps.length} running`);
}
