import type { SerialPort } from "../../drivers/ports.ts";
import type { ByteSink } from "../../kernel/stream.ts";
import type { PeerOptions } from "./peer.ts";
import type { Router } from "./router.ts";

/** A larger request jams the MCU until it is reset. */
export const MCU_CALL_BYTES = 256;

const MCU: PeerOptions = {
  mostCallBytes: MCU_CALL_BYTES,
  /** Its receive buffer. */
  mostResponseBytes: 1024,
  /** Six seconds of the line at 115200 baud, which is still inside a caller's ten. */
  mostBacklog: 64 * 1024,
};

/** Joins the MCU's serial line to the router. After bytes that make no sense it starts afresh. */
export function attachSerial(router: Router, port: SerialPort): () => void {
  let fromMcu: ByteSink;
  let isAttached = true;
  const line = port.open((bytes) => fromMcu.write(bytes));
  const connect = (): void => {
    if (isAttached) fromMcu = router.connect({ ...line, close: connect }, MCU);
  };
  connect();
  return () => {
    isAttached = false;
    fromMcu.close();
    line.close();
  };
}
