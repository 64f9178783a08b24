/** Puts a release into service, or else the last good one back. */
import { lstatSync } from "node:fs";
import { messageOf } from "../../files/input-error.ts";
import type { Outcome, Request } from "../protocol.ts";
import { awaitHealthy, reportOf } from "./health.ts";
import { inHome, inRoot, setLink } from "./layout.ts";
import { flushToDisk, releaseAt, switchTo } from "./releases.ts";
import { installedUnit, installUnit, startDaemon, systemctl, unitText } from "./service.ts";

/** The old daemon stops first, so that it never sees the new release's files. Gives what `startDaemon` does. */
function restartOn(release: string, unit: string): () => boolean {
  installUnit(unit);
  systemctl("stop");
  switchTo(release);
  return startDaemon();
}

function offerCommand(): void {
  const path = inHome(".local/bin/brezza");
  if (lstatSync(path, { throwIfNoEntry: false }) === undefined)
    setLink(path, inRoot("current/bin/brezza"));
}

export async function activate(
  release: string,
  request: Request,
  step: (text: string) => void,
): Promise<Outcome> {
  const good = releaseAt("good");
  const unitBefore = installedUnit();
  const isInPlace = release === good && release === releaseAt("current");
  if (isInPlace && unitBefore === unitText() && (await reportOf(release)) !== undefined)
    return { outcome: "unchanged", release };

  let reason: string;
  try {
    step(`starting release ${release}`);
    const hasEnded = restartOn(release, unitText());
    step("waiting for the apps to come up and stay up");
    await awaitHealthy(release, request, hasEnded);
    setLink(inRoot("good"), `releases/${release}`);
    offerCommand();
    flushToDisk();
    return { outcome: "deployed", release };
  } catch (error) {
    reason = messageOf(error);
  }

  try {
    if (good === undefined) {
      systemctl("stop");
      systemctl("disable");
      switchTo(undefined);
      return { outcome: "failed", reason: `${reason}\nNo release ran before, so none runs now.` };
    }
    step(`going back to release ${good}`);
    const hasEnded = restartOn(good, unitBefore ?? unitText());
    flushToDisk();
    await awaitHealthy(good, request, hasEnded);
    return { outcome: "rolled-back", release: good, reason };
  } catch (error) {
    const also = `Going back did not help: ${messageOf(error)}`;
    return { outcome: "failed", release: releaseAt("current"), reason: `${reason}\n${also}` };
  }
}
