/** Puts a bundle into service on boards, over the system's ssh. */
import { join } from "node:path";
import { type HostResult, sendBundle } from "../services/deploy/send.ts";
import { InputError } from "../services/files/input-error.ts";
import { holds } from "../services/release/content.ts";
import { readManifest } from "../services/release/manifest.ts";

export type { HostResult };

export interface DeployOptions {
  /** As ssh takes them, such as `arduino@uno-q.local`. */
  readonly hosts: readonly string[];
  /** A folder that `buildBundle` has made. */
  readonly bundle: string;
  /** Such as `["-p", "2222"]`. */
  readonly sshArguments?: readonly string[];
  /** How long the apps may take to come up, in milliseconds. Default: 5 minutes. */
  readonly startTimeout?: number;
  /** How long they must then stay up, in milliseconds. Default: 10 seconds. */
  readonly settle?: number;
  /** How many releases a board keeps. Default: 3. */
  readonly keepReleases?: number;
  onStep?(host: string, text: string): void;
  onSent?(host: string, bytes: number, total: number): void;
  onResult?(result: HostResult): void;
}

/**
 * Takes the hosts in turn, so that ssh can ask for each one's password. One that fails does not stop
 * the others. Throws an `InputError`, before any host is reached, if the bundle or an option is wrong.
 */
export async function deploy(options: DeployOptions): Promise<HostResult[]> {
  const { bundle, sshArguments = [] } = options;
  const { startTimeout = 300_000, settle = 10_000, keepReleases: keep = 3 } = options;
  if (!Number.isInteger(keep) || keep < 1)
    throw new InputError("keepReleases", "must be 1 or more");
  for (const [name, millis] of Object.entries({ startTimeout, settle }))
    if (!Number.isFinite(millis) || millis < 0) throw new InputError(name, "must be 0 or more");
  const { brezza, target, apps, files } = readManifest(bundle);
  const damaged = files.find((file) => !holds(bundle, file));
  if (damaged !== undefined)
    throw new InputError(join(bundle, damaged.path), "is not as it was built; build again");

  const release = { brezza, apps, files };
  const results: HostResult[] = [];
  for (const host of new Set(options.hosts)) {
    const result = await sendBundle(host, {
      bundle,
      target,
      sshArguments,
      request: { release, timeoutMillis: startTimeout, settleMillis: settle, keep },
      onStep: (text) => options.onStep?.(host, text),
      onSent: (bytes, total) => options.onSent?.(host, bytes, total),
    });
    results.push(result);
    options.onResult?.(result);
  }
  return results;
}
