import type { Layout, Lights } from "../protocol.ts";
import { byId, setAttributes, setText, svg } from "./dom.ts";
import { box, label, Parts, PIXEL_PITCH } from "./parts.ts";
import { drawUnoQ } from "./uno-q.ts";

const UNO_Q_BOARDS = ["uno-q", "sim"];
const WIDTH = 686;
const MARGIN = 28;

/** Any board, as rows of what it has. */
function drawPlain({ leds, matrices, matrix, pins }: Layout, parts: Parts): SVGElement {
  let top = MARGIN;
  const inRows = (
    names: readonly string[],
    [perRow, height]: readonly [number, number],
    draw: (name: string, x: number, y: number) => SVGElement,
  ): SVGElement[] => {
    const width = (WIDTH - 2 * MARGIN) / perRow;
    const drawn = names.map((name, index) =>
      draw(
        name,
        MARGIN + ((index % perRow) + 0.5) * width,
        top + Math.floor(index / perRow) * height,
      ),
    );
    top += Math.ceil(names.length / perRow) * height;
    return drawn;
  };
  const drawn = [
    ...inRows(leds, [6, 68], (name, x, y) => parts.led(name, x, y + 14)),
    ...inRows(matrices, [2, (matrix.rows + 2) * PIXEL_PITCH], (name, x, y) =>
      parts.matrix(name, x - (matrix.columns * PIXEL_PITCH) / 2, y),
    ),
    ...inRows(pins, [9, 60], (name, x, y) =>
      svg("g", {}, parts.pin(name, x, y + 14), label(x, y + 42, name.replace(/^.*\./, ""))),
    ),
  ];
  const height = top + MARGIN;
  return svg(
    "svg",
    { viewBox: `0 0 ${WIDTH} ${height}` },
    box("pcb", 0, 0, WIDTH, height, 14),
    ...drawn,
  );
}

export function boardPanel(layout: Layout): (lights: Lights) => void {
  const parts = new Parts(layout);
  const drawing = (UNO_Q_BOARDS.includes(layout.name) ? drawUnoQ : drawPlain)(layout, parts);
  byId("drawing").replaceChildren(
    setAttributes(drawing, { role: "group", "aria-label": "LEDs and pins" }),
  );
  setText(byId("board-name"), layout.isSimulated ? `${layout.name} · simulated` : layout.name);
  return (lights) => parts.show(lights);
}
