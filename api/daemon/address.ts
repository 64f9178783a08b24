import { join, resolve } from "node:path";
import { stateFolder } from "../../services/files/state-folder.ts";

/** In the state folder, which only its owner may enter. */
export function daemonSocket(state: string | undefined): string {
  return join(resolve(stateFolder(state)), "daemon.sock");
}
