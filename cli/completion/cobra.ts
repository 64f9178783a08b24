/** Asks arduino-cli for its own completions, by the protocol of its library, cobra. */
import { spawnSync } from "node:child_process";
import { ARDUINO_CLI } from "../../services/sketch/arduino-cli.ts";
import { NOTHING, type Offer } from "./offer.ts";

const Directive = { error: 1, noSpace: 2, noFiles: 4, extensions: 8, folders: 16 } as const;
const TIMEOUT_MILLIS = 5000;

export function askArduinoCli(before: readonly string[], current: string): Offer {
  const { stdout, status } = spawnSync(ARDUINO_CLI, ["__completeNoDesc", ...before, current], {
    encoding: "utf8",
    stdio: ["ignore", "pipe", "ignore"],
    timeout: TIMEOUT_MILLIS,
  });
  if (status !== 0) return NOTHING;
  const lines = stdout.trimEnd().split("\n");
  const directive = Number(/^:(\d+)$/.exec(lines.pop() ?? "")?.[1] ?? Directive.error);
  if (directive & Directive.error) return NOTHING;
  if (directive & Directive.folders) return { words: [], kind: "folders" };
  if (directive & Directive.extensions) return { words: [], kind: "files" };

  const flag = /^-[^=]+=/.exec(current)?.[0] ?? "";
  const words = lines.filter((line) => !line.startsWith("_activeHelp_")).map((line) => flag + line);
  if (directive & Directive.noSpace) return { words, kind: "unfinished" };
  return { words, kind: directive & Directive.noFiles ? "words" : "files" };
}
