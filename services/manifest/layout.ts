/** Changes YAML through the library's document, and keeps the layout that the library would not. */
import {
  type Document,
  isMap,
  isScalar,
  isSeq,
  parseDocument,
  type Scalar,
  type Tags,
  type ToStringOptions,
  visit,
} from "yaml";
import { slipIn } from "../files/slips.ts";
import { startOf, withPlainSpaces } from "../files/yaml-slips.ts";

/** `007` and `1e3` are text to App Lab, and must not come back as `7` and `1e+3`. */
function keepingNumbers(tags: Tags): Tags {
  return tags.map((tag) => {
    if (typeof tag === "string" || tag.collection || !/:(int|float)$/.test(tag.tag)) return tag;
    const asWritten = ({ source, value }: Scalar): string | undefined =>
      source && Number(source) === value ? source : undefined;
    return {
      ...tag,
      stringify: (node, ...rest) => asWritten(node) ?? tag.stringify?.(node, ...rest) ?? "",
    };
  });
}

function parse(text: string): Document.Parsed {
  const options = { customTags: keepingNumbers, uniqueKeys: false };
  const document = parseDocument(withPlainSpaces(text), options);
  document.errors = document.errors.filter(({ code }) => code !== "MULTIPLE_DOCS");
  return document;
}

function lineStart(text: string, node: unknown): number {
  return text.slice(0, startOf(node)).lastIndexOf("\n") + 1;
}

/** By the first nested map and the first nested list. */
function styleOf(text: string, document: Document): ToStringOptions {
  const column = (node: unknown): number => startOf(node) - lineStart(text, node);
  const steps: { map?: number; list?: number } = {};
  visit(document, {
    Pair(_, { key, value }) {
      if (isMap(value) && !value.flow) steps.map ??= column(value) - column(key);
      if (isSeq(value) && !value.flow) steps.list ??= column(value) - column(key);
    },
  });
  return {
    indent: Math.max(2, steps.list || steps.map || 0),
    indentSeq: steps.list !== 0,
    flowCollectionPadding: /[:-] [[{] /.test(text),
    lineWidth: 0,
  };
}

/** Without quotes, new text could be read as layout, or taken for a slip. */
function print(document: Document, style: ToStringOptions): string {
  visit(document, {
    Pair(_, pair) {
      if (typeof pair.value === "string") pair.value = document.createNode(pair.value);
    },
    Scalar(_, node) {
      const { value, source } = node;
      if (typeof value !== "string" || value === source) return;
      if (/[\u00a0\u202f\u3000]/.test(value) || slipIn(value)) node.type = "QUOTE_DOUBLE";
    },
  });
  return document.toString(style);
}

/** The lines of each top-level key, up to the next one. What comes before the first has no key. */
function sectionsOf(text: string): Map<unknown, string> {
  const { contents } = parse(text);
  const keys = isMap(contents) && !contents.flow ? contents.items.map(({ key }) => key) : [];
  const starts = [0, ...keys.map((key) => lineStart(text, key))];
  const names = [undefined, ...keys.map((key) => (isScalar(key) ? key.value : key))];
  return new Map(names.map((name, index) => [name, text.slice(starts[index], starts[index + 1])]));
}

/** The top-level keys that do not change keep every character, and so do the documents after the first. */
export function changeYaml(text: string, change: (document: Document) => void): string {
  const document = parse(text);
  const end = /^---/m.test(text.slice(document.range[2])) ? document.range[2] : text.length;
  const style = styleOf(text, document);
  const written = sectionsOf(text.slice(0, end).replace(/(?<=[^\n])$/, "\n"));
  const before = sectionsOf(print(document, style));
  change(document);
  const after = [...sectionsOf(print(document, style))].map(([key, section]) =>
    section === before.get(key) ? (written.get(key) ?? section) : section,
  );
  return after.join("") + text.slice(end);
}
