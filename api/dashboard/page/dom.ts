/** Builds elements. A string always becomes a text node, and never markup. */
type Attributes = Readonly<Record<string, string | number>>;
type Child = Node | string;

export function setAttributes<Target extends Element>(
  target: Target,
  attributes: Attributes,
): Target {
  for (const [name, value] of Object.entries(attributes))
    if (target.getAttribute(name) !== String(value)) target.setAttribute(name, String(value));
  return target;
}

export function html<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  attributes: Attributes = {},
  ...children: Child[]
): HTMLElementTagNameMap[Tag] {
  const element = document.createElement(tag);
  element.append(...children);
  return setAttributes(element, attributes);
}

export function svg(tag: string, attributes: Attributes = {}, ...children: Child[]): SVGElement {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  element.append(...children);
  return setAttributes(element, attributes);
}

export function byId<Found extends HTMLElement>(id: string): Found {
  return document.getElementById(id) as Found;
}

/** Text that is the same is left alone, so that a selection lasts and a screen reader does not repeat it. */
export function setText(target: Element, text: string): void {
  if (target.textContent !== text) target.textContent = text;
}

export interface Row<Item> {
  readonly element: Element;
  show(item: Item): void;
}

/** Gives the way to show a list in `parent`. An item keeps its element, and with that the focus. */
export function keyedList<Item>(
  parent: Element,
  keyOf: (item: Item, index: number) => string,
  create: (item: Item) => Row<Item>,
): (items: readonly Item[]) => void {
  const rows = new Map<string, Row<Item>>();
  return (items) => {
    const wanted = new Map(items.map((item, index) => [keyOf(item, index), item]));
    for (const [key, { element }] of rows)
      if (!wanted.has(key) && rows.delete(key)) element.remove();
    for (const [index, [key, item]] of [...wanted].entries()) {
      const row = rows.get(key) ?? create(item);
      rows.set(key, row);
      const there = parent.children[index] ?? null;
      if (there !== row.element) parent.insertBefore(row.element, there);
      row.show(item);
    }
  };
}
