import { homedir, networkInterfaces } from "node:os";
import { join } from "node:path";
import type { Board } from "../../boards/board.ts";
import type { App } from "../../services/manifest/app-folder.ts";

function hostAddress(): string | undefined {
  try {
    const addresses = Object.values(networkInterfaces()).flatMap((list) => list ?? []);
    return addresses.find(({ family, internal }) => family === "IPv4" && !internal)?.address;
  } catch {
    // A service that may not use netlink cannot ask.
    return undefined;
  }
}

/**
 * The runtime's own variables, then the bricks', then those that App Lab sets. Later ones win. Those that
 * are addressed to brezza are left out, since they hold its secrets and other apps'.
 */
export function environmentOf(
  app: App,
  board: Board,
  ofBricks: Readonly<Record<string, string>>,
): NodeJS.ProcessEnv {
  return {
    MODELS_PATH: join(homedir(), ".arduino-bricks", "models"),
    HOST_IP: hostAddress(),
    ...Object.fromEntries(
      Object.entries(process.env).filter(([name]) => !name.startsWith("BREZZA_")),
    ),
    ...ofBricks,
    APP_HOME: app.path,
    BOARD_NAME: board.appLabName,
  };
}
