/** The board's side of a deploy. It is sent over ssh, and goes on to the end if that is cut. */
import { once } from "node:events";
import { mkdirSync } from "node:fs";
import { createServer } from "node:net";
import { writeFileAtomically } from "../../files/atomic-write.ts";
import { messageOf } from "../../files/input-error.ts";
import { hashOf } from "../../release/content.ts";
import { MARK, type Outcome, type Reply, type Request } from "../protocol.ts";
import { activate } from "./activate.ts";
import { Inbox } from "./inbox.ts";
import { inRoot } from "./layout.ts";
import { checkNamesAreFree, prune, receiveRelease } from "./releases.ts";
import { ensureLingering } from "./service.ts";

function reply(message: Reply): void {
  process.stdout.write(`${MARK}${JSON.stringify(message)}\n`);
}

/** An abstract socket's name is free again when its process ends, in whatever way. */
async function lock(): Promise<void> {
  const server = createServer((socket) => socket.destroy()).unref();
  server.listen(`\0brezza-deploy-${hashOf(inRoot())}`);
  await once(server, "listening").catch((error: NodeJS.ErrnoException) => {
    throw error.code === "EADDRINUSE"
      ? new Error("another deploy is under way; wait for it")
      : error;
  });
}

async function deploy(): Promise<Outcome> {
  const inbox = new Inbox(process.stdin);
  const request = JSON.parse(await inbox.line()) as Request;
  await lock();
  ensureLingering();
  checkNamesAreFree(request.release.apps);
  mkdirSync(inRoot(), { recursive: true, mode: 0o700 });
  const release = await receiveRelease(request.release, inbox, (missing) => reply({ missing }));
  const outcome = await activate(release, request, (step) => reply({ step }));
  prune(request.keep);
  const record = { version: 1, time: new Date().toISOString(), ...outcome };
  writeFileAtomically(inRoot("last-deploy.json"), `${JSON.stringify(record)}\n`);
  return outcome;
}

process.on("SIGHUP", () => {});
process.stdout.on("error", () => {});
deploy()
  .catch((error: unknown): Outcome => ({ outcome: "failed", reason: messageOf(error) }))
  .then(reply)
  .finally(() => process.stdin.destroy());
