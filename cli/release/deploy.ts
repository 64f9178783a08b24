import { existsSync } from "node:fs";
import { join } from "node:path";
import { deploy, type HostResult } from "../../api/deploy.ts";
import { InputError } from "../../services/files/input-error.ts";
import { formatSize } from "../../services/files/sizes.ts";
import { MANIFEST_FILE } from "../../services/manifest/app-folder.ts";
import { ExitStatus } from "../exit-status.ts";
import { print, warn } from "../print.ts";
import { Progress } from "../progress.ts";
import { printable } from "../text.ts";
import { build } from "./build.ts";
import type { DeploySettings } from "./commands.ts";

function asText({ host, outcome, release, reason, sentFiles, sentBytes }: HostResult): string {
  const summary = {
    deployed: `release ${release} is running; files sent: ${sentFiles} (${formatSize(sentBytes)})`,
    unchanged: `release ${release} is running already`,
    "rolled-back": `rolled back to release ${release}`,
    failed: "failed",
  }[outcome];
  return printable(`${host}: ${summary}\n${reason ? `${reason.replace(/^/gm, "  ")}\n` : ""}`);
}

export async function deployTo(hosts: readonly string[], settings: DeploySettings): Promise<void> {
  const app = hosts.find((host) => existsSync(join(host, MANIFEST_FILE)));
  if (app !== undefined)
    throw new InputError(
      app,
      `is an app, and no host; write brezza deploy USER@HOST --apps ${app}`,
    );
  const { sshPort, sshConfig, sshOption = [] } = settings;
  const bundle = settings.bundle ?? (await build(settings.apps ?? [], settings));
  const bar = new Progress("sending");
  const results = await deploy({
    ...settings,
    hosts,
    bundle,
    sshArguments: [
      ...(sshPort === undefined ? [] : ["-p", String(sshPort)]),
      ...(sshConfig === undefined ? [] : ["-F", sshConfig]),
      ...sshOption.flatMap((option) => ["-o", option]),
    ],
    onSent: (_host, bytes, total) => bar.progress(bytes, total),
    onStep: (host, text) => {
      bar.clear();
      warn(`${host}: ${text}`);
    },
    onResult: (result) => {
      bar.clear();
      print(settings, result, asText(result));
    },
  });
  if (results.some(({ outcome }) => outcome === "failed" || outcome === "rolled-back"))
    process.exitCode = ExitStatus.failed;
}
