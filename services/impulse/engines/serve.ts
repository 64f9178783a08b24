/** Makes this process an .eim: it serves one client on a socket, and ends when that one leaves. */
import { createServer, type Socket } from "node:net";
import { constants } from "node:os";
import { requestSplitter } from "./framing.ts";
import { type Message, parseMessage } from "./protocol.ts";

export type Respond = (request: Message | undefined) => Promise<Message>;

function crash(error: unknown): never {
  console.error(error instanceof Error ? error.stack : error);
  process.exit(1);
}

function converse(socket: Socket, respond: Respond): void {
  const split = requestSplitter();
  let lastReply = Promise.resolve();
  const answer = async (request: Buffer): Promise<void> => {
    const reply = await respond(parseMessage(request));
    if (!socket.write(`${JSON.stringify(reply)}\n\0`)) socket.pause();
  };
  socket.on("data", (chunk) => {
    for (const request of split(chunk))
      lastReply = lastReply.then(() => answer(request)).catch(crash);
  });
  socket.on("drain", () => socket.resume());
  socket.on("end", () => lastReply.then(() => socket.end()));
  socket.on("error", () => {});
  socket.on("close", () => process.exit(0));
}

export function serve(address: string, respond: Respond): void {
  for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"] as const) {
    process.on(signal, () => process.exit(128 + constants.signals[signal]));
  }
  const server = createServer({ allowHalfOpen: true }, (socket) => {
    server.close();
    converse(socket, respond);
  });
  server.on("error", crash);
  server.listen(address, () => console.log(`Waiting for connection on ${address}...`));
}
