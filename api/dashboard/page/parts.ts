/** The parts of a drawing that light up. */
import type { Layout, Lights, Pin } from "../protocol.ts";
import { setAttributes, svg } from "./dom.ts";

export const PIXEL_PITCH = 20;

export function label(x: number, y: number, text: string, kind = ""): SVGElement {
  return svg("text", { x, y, class: kind, "aria-hidden": "true" }, text);
}

export function box(
  kind: string,
  x: number,
  y: number,
  width: number,
  height: number,
  rx = 4,
): SVGElement {
  return svg("rect", { class: kind, x, y, width, height, rx });
}

export function socket(x: number, y: number): SVGElement {
  return box("socket", x - 7, y - 7, 14, 14, 3);
}

function describe({ direction, level, duty }: Pin): string {
  const value = level === undefined ? "not read yet" : level ? "high" : "low";
  return `${direction ?? "not open"}, ${duty === undefined ? value : `PWM ${Math.round(duty * 100)} %`}`;
}

export class Parts {
  readonly #layout: Layout;
  readonly #painters: ((lights: Lights) => void)[] = [];

  constructor(layout: Layout) {
    this.#layout = layout;
  }

  show(lights: Lights): void {
    for (const paint of this.#painters) paint(lights);
  }

  led(name: string, x: number, y: number): SVGElement {
    const led = svg(
      "g",
      { class: "led", role: "img" },
      box("lamp", x - 10, y - 10, 20, 20, 6),
      label(x, y + 30, name),
    );
    this.#painters.push(({ leds }) => {
      const color = new Map(leds).get(name) ?? "off";
      setAttributes(led, { "data-color": color, "aria-label": `${name}: ${color}` });
    });
    return led;
  }

  pin(name: string, x: number, y: number): SVGElement {
    const title = svg("title");
    const element = setAttributes(socket(x, y), { role: "img" });
    element.append(title);
    this.#painters.push(({ pins }) => {
      const pin = new Map(pins).get(name) ?? {
        level: this.#layout.isSimulated ? false : undefined,
      };
      title.textContent = `${name}: ${describe(pin)}`;
      element.classList.toggle("open", pin.direction !== undefined);
      element.style.setProperty("--level", String(pin.duty ?? Number(pin.level ?? false)));
    });
    return element;
  }

  matrix(name: string, x: number, y: number): SVGElement {
    const { rows, columns, brightest } = this.#layout.matrix;
    const pixels = Array.from({ length: rows * columns }, (_, index) =>
      box(
        "pixel",
        x + 9 + (index % columns) * PIXEL_PITCH,
        y + 9 + Math.floor(index / columns) * PIXEL_PITCH,
        12,
        12,
        3,
      ),
    );
    const well = box("well", x, y, columns * PIXEL_PITCH + 10, rows * PIXEL_PITCH + 10, 8);
    const matrix = svg("g", { role: "img" }, well, ...pixels);
    this.#painters.push(({ frames }) => {
      const frame = new Map(frames).get(name) ?? "";
      for (const [index, pixel] of pixels.entries())
        pixel.style.setProperty(
          "--level",
          String(Math.sqrt(Number(frame[index] ?? 0) / brightest)),
        );
      const lit = frame.replaceAll("0", "").length;
      setAttributes(matrix, { "aria-label": `${name}: ${lit} of ${pixels.length} pixels lit` });
    });
    return matrix;
  }
}
