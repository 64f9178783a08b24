/** What an app may touch, from its app.yaml. */

import { LED } from "../../drivers/devices.ts";
import { namedObject, type ObjectRecord } from "../../kernel/syscall/objects.ts";
import { SERVICE } from "../../kernel/syscall/stream.ts";
import { BRIDGE } from "../../services/bridge/client.ts";
import { enforcing, isGranted } from "../../services/bridge/grants.ts";
import { InputError } from "../../services/files/input-error.ts";
import { suggest } from "../../services/files/nearest.ts";
import { EI } from "../../services/impulse/calls.ts";
import type { App } from "../../services/manifest/app-folder.ts";
import type { System } from "../system.ts";

/** A way to the router that carries the app's grants. */
function bridgeFor({ router }: System, app: App): ObjectRecord {
  return namedObject(BRIDGE, SERVICE, {
    accept: (client, domain) =>
      router.connect(client, enforcing(app.folder, app.manifest.brezza.bridge, domain.fault)),
  });
}

/** Some services are each app's own. */
function recordFor(system: System, app: App, name: string): ObjectRecord | undefined {
  if (name === BRIDGE) return bridgeFor(system, app);
  return name === EI ? system.models.recordFor(app.path) : system.kernel.named.get(name);
}

/** A mistake here would otherwise show only when the app has crashed, which is the worst time. */
function checkSafeState(app: App, uses: readonly ObjectRecord[]): void {
  const { safe, bridge } = app.manifest.brezza;
  const has = (name: string, kind: string): boolean =>
    uses.some((record) => record.name === name && record.kind === kind);
  for (const name of Object.keys(safe.leds)) {
    if (!has(name, LED.kind))
      throw new InputError(
        app.locate(["brezza", "safe", "leds", name]),
        `"${name}" is no LED that the app lists under uses; add it there`,
      );
  }
  for (const [index, [method]] of safe.calls.entries()) {
    if (has(BRIDGE, SERVICE.kind) && isGranted(bridge.call, method)) continue;
    throw new InputError(
      app.locate(["brezza", "safe", "calls", index]),
      `the app may not call "${method}"; it needs bridge under uses, and the method under bridge: if that is set`,
    );
  }
}

/** What it lists under `uses`, the objects that it declares, and what its bricks bring. Throws an `InputError`. */
export function resolveUses(system: System, app: App, ofBricks: readonly string[]): ObjectRecord[] {
  const { named } = system.kernel;
  const { uses, objects } = app.manifest.brezza;
  const records = [...uses, ...Object.keys(objects), ...ofBricks].map((name, index) => {
    const record = recordFor(system, app, name);
    if (record !== undefined) return record;
    throw new InputError(
      app.locate(["brezza", "uses", index]),
      `board ${system.board.name} has no "${name}", and no app declares it; ${suggest(name, [...named.keys()])}`,
    );
  });
  checkSafeState(app, records);
  return records;
}
