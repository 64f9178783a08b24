/** `hci/*`: lends a Bluetooth adapter to the sketch's own Bluetooth stack. */
import type { HciDevice } from "../../../drivers/linux/hci.ts";
import { messageOf } from "../../files/input-error.ts";
import { Refusal } from "../error-codes.ts";
import { type BuiltIns, badParams, type Params } from "./params.ts";

const NOT_OPEN = 2;
const FAILED = 3;

function expecting(params: Params, count: number, message: string): Params {
  if (params.raw.length !== count) throw badParams(message);
  return params;
}

function adapterNumber(params: Params): number {
  const name = expecting(
    params,
    1,
    "Expected one parameter: HCI device name (e.g., 'hci0')",
  ).textAt(0);
  if (name === undefined)
    throw badParams("Invalid parameter type: expected string for device name");
  if (!/^hci./.test(name))
    throw badParams("Invalid device name format, expected 'hciX' where X is device number");
  if (!/^hci\d{1,5}$/.test(name) || Number(name.slice(3)) >= 0xffff)
    throw badParams("Invalid device number in device name");
  return Number(name.slice(3));
}

function failingAs<Value>(prefix: string, action: () => Value): Value {
  try {
    return action();
  } catch (error) {
    throw error instanceof Refusal ? error : new Refusal(FAILED, `${prefix}: ${messageOf(error)}`);
  }
}

export class HciMethods {
  #device: HciDevice | undefined;
  /** What is left of the packet that is being read. The socket would drop it. */
  #rest: Uint8Array = new Uint8Array();
  readonly methods: BuiltIns;

  constructor(open: (adapter: number) => HciDevice) {
    this.methods = {
      "hci/open": (params) => {
        const adapter = adapterNumber(params);
        this.close();
        this.#device = failingAs("Failed to open HCI device", () => open(adapter));
        return true;
      },
      "hci/send": (params) => {
        const packet = expecting(params, 1, "Expected one parameter: data to send").data(
          0,
          "[]byte or string",
        );
        return failingAs("Failed to send HCI packet", () => this.#opened().send(packet));
      },
      "hci/recv": (params, peer) => {
        const wanted = expecting(params, 1, "Expected one parameter: max bytes to receive").integer(
          0,
          "uint for max bytes",
        );
        const bytes = this.#pending().subarray(0, Math.min(wanted, peer.mostReadBytes));
        this.#rest = this.#rest.subarray(bytes.length);
        return bytes;
      },
      "hci/avail": (params) => {
        expecting(params, 0, "Expected no parameters");
        return this.#pending().length > 0;
      },
      "hci/close": (params) => {
        expecting(params, 0, "Expected no parameters");
        this.close();
        return true;
      },
    };
  }

  close(): void {
    this.#device?.close();
    this.#device = undefined;
    this.#rest = new Uint8Array();
  }

  #opened(): HciDevice {
    if (this.#device === undefined) throw new Refusal(NOT_OPEN, "No HCI device open");
    return this.#device;
  }

  #pending(): Uint8Array {
    if (this.#rest.length === 0)
      this.#rest = failingAs("Failed to receive HCI packet", () => this.#opened().receive());
    return this.#rest;
  }
}
