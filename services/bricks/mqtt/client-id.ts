import { createHash } from "node:crypto";
import { readdir, readFile } from "node:fs/promises";
import { hostname } from "node:os";
import { join } from "node:path";

/** The serial numbers of the processor, the board and its eMMC. No image carries them along. */
const SERIAL_NUMBERS = [
  "sys/devices/soc0/serial_number",
  "proc/device-tree/serial-number",
  "sys/block/mmcblk0/device/cid",
];
const NETWORK = "sys/class/net";
/** The `addr_assign_type` of an address that the maker gave. */
const PERMANENT = "0";

async function identityOf(root: string): Promise<string> {
  const read = (...path: string[]): Promise<string> =>
    readFile(join(root, ...path), "latin1").then(
      (text) => text.trim(),
      () => "",
    );
  const isSet = (number: string): boolean => /[1-9a-z]/i.test(number);
  const serials = (await Promise.all(SERIAL_NUMBERS.map((path) => read(path)))).filter(isSet);
  if (serials.length > 0) return serials.join();

  const image = `${await read("etc/machine-id")},${hostname()}`;
  for (const name of (await readdir(join(root, NETWORK)).catch(() => [])).sort()) {
    const address = await read(NETWORK, name, "address");
    if (isSet(address) && (await read(NETWORK, name, "addr_assign_type")) === PERMANENT)
      return `${image},${address}`;
  }
  return image;
}

/** Every broker must take an id like this: letters and digits, 23 at most. */
export function clientIdOf(identity: string): string {
  return `brezza${createHash("sha256").update(identity).digest("hex").slice(0, 16)}`;
}

/** The same at every start of this app on this board, and on no other. */
export async function defaultClientId(appFolder: string, root = "/"): Promise<string> {
  return clientIdOf(`${await identityOf(root)}\n${appFolder}`);
}
