import { openHci } from "../../../drivers/linux/hci.ts";
import type { Router } from "../router.ts";
import { Handles } from "./handles.ts";
import { HciMethods } from "./hci.ts";
import { tcpMethods } from "./tcp.ts";
import { udpMethods } from "./udp.ts";

/** Adds `tcp/*`, `udp/*` and `hci/*`. Closing the result closes all that they have opened. */
export function serveNetwork(router: Router): { close(): void } {
  const handles = new Handles();
  const hci = new HciMethods(openHci);
  router.serve({ ...tcpMethods(handles), ...udpMethods(handles), ...hci.methods });
  return {
    close: () => {
      handles.closeAll();
      hci.close();
    },
  };
}
