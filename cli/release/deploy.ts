import { deploy, type HostResult } from "../../api/deploy.ts";
import { formatSize } from "../../services/files/quantities.ts";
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
  const { sshPort, sshConfig, sshOption = [] } = settings;
  const bundle = settings.bundle ?? (await build(settings.apps ?? [], settings));
  const bar = new Progress("sending");
  const results = await deploy({
    hosts,
    bundle,
    sshArguments: [
      ...(sshPort === undefined ? [] : ["-p", String(sshPort)]),
      ...(sshConfig === undefined ? [] : ["-F", sshConfig]),
      ...sshOption.flatMap((option) => ["-o", option]),
    ],
    timeout: settings.startTimeout,
    settle: settings.settle,
    keep: settings.keepReleases,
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
