/** Sliders and buttons that hold the simulated inputs, and let them go again. */
import type { InputScale, Layout, Readings } from "../protocol.ts";
import { byId, html, type Row, setAttributes, setText } from "./dom.ts";
import { post } from "./link.ts";
import { showFailure } from "./notices.ts";

/** For this long a slider stays where it was put, since readings from before may be on their way. */
const SETTLE_MILLIS = 600;

interface Reading {
  readonly value: number;
  readonly isHeld: boolean;
}

const wishes = new Map<string, number | undefined>();
let isSending = false;

/** One request at a time, so that the last wish wins. Those in between are left out. */
async function hold(input: string, wish: number | undefined): Promise<void> {
  wishes.set(input, wish);
  if (isSending) return;
  isSending = true;
  for (const [name, value] of wishes) {
    wishes.delete(name);
    await post("hold", { name, value }).catch(showFailure);
  }
  isSending = false;
}

/** `qwiic.lsm6dsox.rotation.x` is `rotation x` of `qwiic · lsm6dsox`. */
function placeOf(name: string): { group: string; title: string } {
  const parts = name.split(".");
  const group = parts.splice(0, parts.length > 2 ? 2 : 1).join(" · ");
  return { group, title: parts.join(" ") };
}

function slider({ name, unit, least, most }: InputScale): Row<Reading> {
  const { group, title } = placeOf(name);
  const decimals = Math.max(0, 2 - Math.floor(Math.log10(most - least)));
  const range = html("input", {
    type: "range",
    min: least,
    max: most,
    step: 10 ** -decimals,
    "aria-label": `${title}, ${group}`,
  });
  const shown = html("span", { class: "value" });
  const release = html(
    "button",
    { type: "button", "aria-label": `Release ${title}, ${group}` },
    "Release",
  );
  const element = html("div", { class: "slider" }, html("span", {}, title), release, shown, range);
  const showValue = (value: number): void => {
    range.style.setProperty("--share", String((value - least) / (most - least)));
    setText(shown, `${value.toFixed(decimals)} ${unit}`);
    setAttributes(range, { "aria-valuetext": shown.textContent });
  };
  let movedAt = -Infinity;
  range.oninput = () => {
    movedAt = performance.now();
    showValue(range.valueAsNumber);
    void hold(name, range.valueAsNumber);
  };
  release.onclick = () => {
    range.focus();
    void hold(name, undefined);
  };
  return {
    element,
    show: ({ value, isHeld }) => {
      element.classList.toggle("held", isHeld);
      if (performance.now() - movedAt < SETTLE_MILLIS && isHeld) return;
      range.valueAsNumber = value;
      showValue(value);
    },
  };
}

/** Pressed, it holds the pin at the other level, so it suits a pull-up and a pull-down alike. */
function pinButton({ name }: InputScale): Row<Reading> {
  const { group, title } = placeOf(name);
  const element = html(
    "button",
    { type: "button", class: "pin", "aria-label": `Press ${title}, ${group}` },
    title,
  );
  return {
    element,
    show: ({ value, isHeld }) => {
      setAttributes(element, { "aria-pressed": String(isHeld), "data-level": value });
      element.onclick = () => hold(name, isHeld ? undefined : 1 - value);
    },
  };
}

export function inputsPanel({ inputs }: Layout): (readings: Readings) => void {
  const groups = new Map<string, HTMLElement>();
  const rows = inputs.map((input) => {
    const { group } = placeOf(input.name);
    const isPin = input.unit === "";
    const row = (isPin ? pinButton : slider)(input);
    const body = groups.get(group) ?? html("div", { class: isPin ? "pins" : "sliders" });
    groups.set(group, body);
    body.append(row.element);
    return { name: input.name, row };
  });
  const sections = [...groups].map(([group, body], index) => {
    const details = html("details", {}, html("summary", {}, group), body);
    details.open = index === 0 || body.className === "pins";
    return details;
  });
  byId("inputs").replaceChildren(...sections);

  const releaseAll = byId("release-all");
  return ({ values, held }) => {
    for (const [index, { name, row }] of rows.entries())
      row.show({ value: values[index] ?? 0, isHeld: held.includes(name) });
    setAttributes(releaseAll, { "aria-disabled": String(held.length === 0) });
    releaseAll.onclick = () => Promise.all(held.map((name) => hold(name, undefined)));
  };
}
