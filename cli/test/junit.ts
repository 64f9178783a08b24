/** Results as JUnit XML: a suite for each file, and a case for each test. */
import { printable } from "../text.ts";
import type { Problem, TestResult } from "./results.ts";

/** XML has no way to hold most control characters, or half a surrogate pair, so those are spelt out. */
function escaped(text: string): string {
  return printable(text)
    .replace(/[\p{Cs}\ufffe\uffff]/gu, (sign) => `\\u${sign.charCodeAt(0).toString(16)}`)
    .replace(/[&<>"]/g, (sign) => `&#${sign.charCodeAt(0)};`);
}

function element(name: string, attributes: Record<string, string | number>, content = ""): string {
  const written = Object.entries(attributes).map(
    ([key, value]) => ` ${key}="${escaped(String(value))}"`,
  );
  return `<${name}${written.join("")}${content === "" ? "/>" : `>\n${content}</${name}>`}\n`;
}

function totals(results: readonly TestResult[]): Record<string, string | number> {
  const count = (wanted: TestResult["status"]): number =>
    results.filter(({ status }) => status === wanted).length;
  const millis = results.reduce((sum, result) => sum + result.millis, 0);
  return {
    tests: results.length,
    failures: count("failed"),
    skipped: count("skipped"),
    time: (millis / 1000).toFixed(3),
  };
}

function textOf({ message, ...details }: Problem): string {
  const lines = Object.entries(details)
    .filter(([, value]) => value !== undefined)
    .map(
      ([key, value]) =>
        `${key}:${String(value).includes("\n") ? "\n" : " "}${String(value).trimEnd()}\n`,
    );
  return `${message}\n${lines.join("")}`;
}

function testCase({ file, name, status, millis, reason = "", problems }: TestResult): string {
  const content = {
    passed: "",
    skipped: element("skipped", { message: reason }),
    failed: element(
      "failure",
      { message: problems[0]?.message ?? "" },
      escaped(problems.map(textOf).join("\n")),
    ),
  }[status];
  return element("testcase", { classname: file, name, time: (millis / 1000).toFixed(3) }, content);
}

export function junitOf(results: readonly TestResult[]): string {
  const suites = [...new Set(results.map(({ file }) => file))].map((name) => {
    const own = results.filter(({ file }) => file === name);
    return element("testsuite", { name, ...totals(own) }, own.map(testCase).join(""));
  });
  return `<?xml version="1.0" encoding="UTF-8"?>\n${element("testsuites", totals(results), suites.join(""))}`;
}
