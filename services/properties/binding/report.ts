/** Says what is wrong with each key, and where it was written. */
import * as SchemaIssue from "effect/SchemaIssue";
import type { PropertyIssue } from "../property-error.ts";
import type { Finding } from "./gather.ts";

const MOST_SHOWN = 60;
const SECRET_IS_WRONG = "this secret does not fit its field (its value is not shown)";

const listIssues = SchemaIssue.makeFormatterStandardSchemaV1();

/** Each finding, and whether it is a secret or part of one. */
export function* allFindings(finding: Finding, isInSecret = false): Generator<[Finding, boolean]> {
  const isSecret = isInSecret || finding.isSecret === true;
  yield [finding, isSecret];
  for (const part of finding.parts?.values() ?? []) yield* allFindings(part, isSecret);
}

/** Never what a reference stands for, which may be a secret. */
function shownText({ node, text }: Finding, hasReferences: boolean): string {
  if (node?.kind !== "value") return "";
  const written = node.property.value;
  const shown = hasReferences ? written : (text ?? written);
  return ` (it is ${JSON.stringify(shown.length > MOST_SHOWN ? `${shown.slice(0, MOST_SHOWN)}...` : shown)})`;
}

function findingAt(root: Finding, path: readonly PropertyKey[]): Finding {
  let finding = root;
  for (const segment of path) {
    const part = finding.parts?.get(segment);
    if (part === undefined) break;
    finding = part;
  }
  return finding;
}

/** In the order of the schema's fields. What gathering found wrong hides what decoding then made of it. */
export function issuesOf(root: Finding, failure: SchemaIssue.Issue | undefined): PropertyIssue[] {
  const complaints = new Map<Finding, Set<string>>();
  for (const { path = [], message } of failure === undefined ? [] : listIssues(failure).issues) {
    const finding = findingAt(root, path as PropertyKey[]);
    complaints.set(
      finding,
      (complaints.get(finding) ?? new Set<string>()).add(message.replace(/^Expected/, "expected")),
    );
  }
  const findings = [...allFindings(root)];
  const secrets = new Set<string | undefined>(
    findings.flatMap(([{ node }, isSecret]) => (isSecret && node ? [node.property.key] : [])),
  );
  const nodes = new Set(findings.map(([{ node }]) => node));
  const referring = new Set(
    [...nodes].filter((node) => node?.kind === "value" && node.property.value.includes("${")),
  );

  return findings.flatMap(([finding, isInSecret]): PropertyIssue[] => {
    const { node, text, value, parts, problem } = finding;
    const isExplainedByParts = value === undefined && parts !== undefined;
    if (problem === undefined && (!complaints.has(finding) || isExplainedByParts)) return [];
    const issue = (message: string): PropertyIssue[] => [
      { key: finding.key || undefined, origin: node?.property.origin, message },
    ];
    if (node === undefined && text === undefined && value === undefined && problem === undefined)
      return issue("is not set; give it a value");
    if (isInSecret || (node?.kind === "value" && secrets.has(node.property.key)))
      return issue(SECRET_IS_WRONG);
    if (typeof problem === "object") {
      const { key = finding.key, message } = problem.issues[0] as PropertyIssue;
      if (secrets.has(key)) return issue(`refers to ${key}: ${SECRET_IS_WRONG}`);
      return issue(key === finding.key ? message : `refers to ${problem.message}`);
    }
    const cause = problem ?? [...(complaints.get(finding) ?? [])].join("; ");
    return issue(
      cause +
        (node === undefined && text !== undefined
          ? " (it has its default)"
          : shownText(finding, referring.has(node))),
    );
  });
}
