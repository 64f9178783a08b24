import { homedir } from "node:os";
import { join } from "node:path";

/** Where brezza keeps what must outlast a reboot. This only names it. */
export function stateFolder(given?: string): string {
  return given ?? join(process.env.XDG_STATE_HOME || join(homedir(), ".local", "state"), "brezza");
}
