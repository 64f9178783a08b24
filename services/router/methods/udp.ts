/** `udp/*`, shaped after Arduino's `UDP` class: one datagram being written, and one being read. */
import type { RemoteInfo, Socket } from "node:dgram";
import type { LookupAddress } from "node:dns";
import { once } from "node:events";
import { Refusal, refusingWith } from "../error-codes.ts";
import type { Handles } from "./handles.ts";
import type { BuiltIns, Params } from "./params.ts";
import { Waiters } from "./waiters.ts";

const CANNOT_OPEN = 2;
const CANNOT_TRANSFER = 3;
const CANNOT_SEND = 4;
const TIMED_OUT = 5;
/** Later datagrams are dropped, as by a full socket buffer. */
const MOST_UNREAD = 64;
const MOST_DATAGRAM_BYTES = 65_507;

/** Node's modules for UDP are loaded on first use, because they would add to every start of the runtime. */
function lookup(host: string, family = 0): Promise<LookupAddress> {
  return process.getBuiltinModule("node:dns/promises").lookup(host, family);
}

interface Draft {
  readonly port: number;
  readonly address: Promise<string>;
  bytes: Buffer;
}

class UdpSocket {
  static readonly noun = "UDP connection";
  readonly socket: Socket;
  readonly family: 4 | 6;
  draft: Draft | undefined;
  /** What is left of the datagram that is being read. */
  held: Buffer | undefined;
  readonly #unread: [Buffer, RemoteInfo][] = [];
  readonly #readers = new Waiters();
  #isClosed = false;

  constructor(family: 4 | 6) {
    this.family = family;
    this.socket = process
      .getBuiltinModule("node:dgram")
      .createSocket(`udp${family}`)
      .on("error", () => {})
      .on("message", (...datagram) => {
        if (this.#unread.length < MOST_UNREAD) this.#unread.push(datagram);
        this.#readers.wake();
      });
  }

  awaitPacket(millis: number, signal: AbortSignal): unknown {
    const take = (): unknown[] | undefined => {
      if (this.#isClosed)
        throw new Refusal(
          CANNOT_TRANSFER,
          "Failed to read from UDP connection: use of closed network connection",
        );
      const [bytes, sender] = this.#unread.shift() ?? [];
      if (bytes === undefined || sender === undefined) return undefined;
      this.held = bytes;
      return [bytes.length, sender.address, sender.port];
    };
    const timeOut = (): never => {
      throw new Refusal(TIMED_OUT, "Timeout");
    };
    return this.#readers.until(take, millis, timeOut, signal);
  }

  close(): void {
    this.#isClosed = true;
    this.socket.close();
    this.#readers.wake();
  }
}

async function bind(host: string, port: number): Promise<UdpSocket> {
  const { address, family } = await refusingWith(CANNOT_OPEN, "Failed to resolve UDP address", () =>
    lookup(host || "0.0.0.0"),
  );
  const udp = new UdpSocket(family === 6 ? 6 : 4);
  return refusingWith(CANNOT_OPEN, "Failed to connect to server", async () => {
    await once(udp.socket.bind({ address, port }), "listening").catch((error) => {
      udp.close();
      throw error;
    });
    udp.socket.setBroadcast(true);
    return udp;
  });
}

const WITH_OPTIONAL_TIMEOUT = "(UDP connection ID[, optional timeout in ms])";

export function udpMethods(handles: Handles): BuiltIns {
  const idOf = (params: Params, type = "int"): number =>
    params.integer(0, `${type} for UDP connection ID`);
  return {
    "udp/connect": (params, { signal }) => {
      const host = params.expect("server address and port", 2).text(0, "string for server address");
      return bind(host, params.port(1, "server")).then((udp) => handles.add(udp, signal));
    },
    "udp/beginPacket": (params) => {
      const id = idOf(params.expect("udpConnId, dest address, dest port", 3));
      const [host, port] = [params.text(1, "string for server address"), params.port(2, "server")];
      const udp = handles.get(id, UdpSocket);
      const resolving = async (): Promise<string> =>
        (await lookup(host || "localhost", udp.family)).address;
      // Begun at once, so that a write that follows without waiting finds it.
      udp.draft = {
        port,
        bytes: Buffer.alloc(0),
        address: refusingWith(CANNOT_TRANSFER, "Failed to resolve target address", resolving),
      };
      return udp.draft.address.then(() => true);
    },
    "udp/write": (params) => {
      const id = idOf(params.expect("udpConnId, payload", 2));
      const bytes = params.data(1);
      const { draft } = handles.get(id, UdpSocket);
      if (draft === undefined)
        throw new Refusal(CANNOT_OPEN, `UDP connection not found for ID: ${id}`);
      if (draft.bytes.length + bytes.length > MOST_DATAGRAM_BYTES) {
        throw new Refusal(
          CANNOT_SEND,
          `Failed to write to UDP connection: a datagram has ${MOST_DATAGRAM_BYTES} bytes at most`,
        );
      }
      draft.bytes = Buffer.concat([draft.bytes, bytes]);
      return bytes.length;
    },
    "udp/endPacket": (params) => {
      // The doubled word is the stock router's.
      const id = idOf(params.expect("expected udpConnId", 1));
      const udp = handles.get(id, UdpSocket);
      const { draft, socket } = udp;
      if (draft === undefined)
        throw new Refusal(CANNOT_TRANSFER, `No UDP packet begun for ID: ${id}`);
      udp.draft = undefined;
      return refusingWith(CANNOT_SEND, "Failed to write to UDP connection", async () => {
        const address = await draft.address;
        return new Promise((resolve, reject) =>
          socket.send(draft.bytes, draft.port, address, (error, sent) =>
            error ? reject(error) : resolve(sent),
          ),
        );
      });
    },
    "udp/awaitPacket": (params, { signal }) => {
      const id = idOf(params.expect(WITH_OPTIONAL_TIMEOUT, 1, 2), "uint");
      const millis = params.timeout(1, Infinity);
      return handles.get(id, UdpSocket).awaitPacket(millis, signal);
    },
    "udp/read": (params, peer) => {
      const udp = handles.find(
        idOf(params.expect("(UDP connection ID, max bytes to read)", 2, 3), "uint"),
        UdpSocket,
      );
      const most = Math.min(params.integer(1, "uint for max bytes to read"), peer.mostReadBytes);
      const held = udp?.held;
      if (udp === undefined || held === undefined) return null;
      udp.held = most < held.length ? held.subarray(most) : undefined;
      return held.subarray(0, most);
    },
    "udp/dropPacket": (params) => {
      const udp = handles.find(idOf(params.expect(WITH_OPTIONAL_TIMEOUT, 1, 2), "uint"), UdpSocket);
      if (udp !== undefined) udp.held = undefined;
      return true;
    },
    "udp/close": (params) => handles.close(idOf(params.expect("UDP connection ID", 1)), UdpSocket),
  };
}
