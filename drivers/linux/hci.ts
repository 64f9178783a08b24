/** A Bluetooth adapter's user channel: raw HCI packets, with Linux's own stack out of the way. */
import { libc } from "./libc.ts";

/** No call blocks. Each throws the system's error. */
export interface HciDevice {
  send(packet: Uint8Array): number;
  /** The next packet, or no bytes if there is none. */
  receive(): Uint8Array;
  close(): void;
}

const AF_BLUETOOTH = 31;
const BTPROTO_HCI = 1;
const SOCK_RAW = 3;
const SOCK_CLOEXEC = 0o2000000;
const MSG_DONTWAIT = 0x40;
const MSG_NOSIGNAL = 0x4000;
const HCIDEVDOWN = 0x400448ca;
const HCI_CHANNEL_USER = 1;
const EAGAIN = 11;
/** The packet type, and room for more than Linux's `HCI_MAX_FRAME_SIZE` of 1,028. */
const MOST_PACKET_BYTES = 1 + 1504;

/** Takes over a connected socket that keeps packet boundaries. */
export function hciOn(descriptor: number): HciDevice {
  const send = libc().function("long send(int, const void *, size_t, int)");
  const receive = libc().function("long recv(int, void *, size_t, int)", EAGAIN);
  const close = libc().function("int close(int)");
  return {
    send: (packet) => send(descriptor, packet, packet.length, MSG_DONTWAIT | MSG_NOSIGNAL),
    receive: () => {
      const packet = Buffer.alloc(MOST_PACKET_BYTES);
      return packet.subarray(0, receive(descriptor, packet, packet.length, MSG_DONTWAIT));
    },
    close: () => void close(descriptor),
  };
}

/** Takes the adapter down, which needs CAP_NET_ADMIN, and binds its user channel. */
export function openHci(adapter: number): HciDevice {
  const descriptor = libc().function("int socket(int, int, int)")(
    AF_BLUETOOTH,
    SOCK_RAW | SOCK_CLOEXEC,
    BTPROTO_HCI,
  );
  const device = hciOn(descriptor);
  try {
    libc().select(descriptor, HCIDEVDOWN, adapter);
    const address = Uint16Array.of(AF_BLUETOOTH, adapter, HCI_CHANNEL_USER);
    libc().function("int bind(int, const void *, unsigned int)")(
      descriptor,
      address,
      address.byteLength,
    );
    return device;
  } catch (error) {
    device.close();
    throw error;
  }
}
