/** The objects that apps declare under `objects:`. They are the runtime's, so they outlive every restart. */
import { EventFlags } from "../../kernel/event.ts";
import { FIFO_NODE_BYTES, Fifo } from "../../kernel/fifo.ts";
import type { Kernel } from "../../kernel/kernel.ts";
import { MessageQueue } from "../../kernel/msgq.ts";
import { Pipe } from "../../kernel/pipe.ts";
import { checkBytes } from "../../kernel/syscall/arguments.ts";
import { copyShared, MOST_MESSAGE_BYTES } from "../../kernel/syscall/copy.ts";
import { ObjectRecord } from "../../kernel/syscall/objects.ts";
import { ResourcePool } from "../../kernel/syscall/pool.ts";
import { InputError } from "../files/input-error.ts";
import type { App } from "../manifest/app-folder.ts";
import { SHARED_OBJECT_BYTES, type SharedObjectSpec } from "../manifest/settings.ts";

/** The more messages an object holds, the smaller each must be. */
function copier(count: number): (message: unknown) => unknown {
  const limit = Math.min(MOST_MESSAGE_BYTES, Math.floor(SHARED_OBJECT_BYTES / count));
  return (message) => copyShared(message, limit);
}

function build(label: string, spec: SharedObjectSpec): object {
  switch (spec.type) {
    case "msgq": {
      const { max_msgs: maxMsgs, msg_size: msgSize } = spec;
      const copyBytes = (message: unknown): Uint8Array =>
        new Uint8Array(checkBytes("the message", message, msgSize));
      return new MessageQueue(
        label,
        maxMsgs,
        msgSize,
        msgSize === undefined ? copier(maxMsgs) : copyBytes,
      );
    }
    case "fifo":
      return new Fifo(label, {
        copy: copier(spec.max_items),
        pool: new ResourcePool(spec.max_items * FIFO_NODE_BYTES),
      });
    case "pipe":
      return new Pipe(label, spec.size);
    case "event":
      return new EventFlags(label);
  }
}

export class SharedObjects {
  readonly #kernel: Kernel;
  readonly #declarations = new Map<string, { readonly app: string; readonly spec: string }>();

  constructor(kernel: Kernel) {
    this.#kernel = kernel;
  }

  /** Makes those of the app's objects that do not exist yet. Throws an `InputError` if a name is taken. */
  declare(app: App): void {
    for (const [name, spec] of Object.entries(app.manifest.brezza.objects)) {
      const known = this.#declarations.get(name);
      const refuse = (cause: string): InputError =>
        new InputError(app.locate(["brezza", "objects", name]), cause);
      if (known === undefined) {
        if (this.#kernel.named.has(name))
          throw refuse(`"${name}" is the name of a device or a service; choose another`);
        const record = new ObjectRecord(spec.type, name, undefined);
        record.initialise(build(record.label, spec));
        this.#kernel.publish(record);
        this.#declarations.set(name, { app: app.folder, spec: JSON.stringify(spec) });
      } else if (known.app !== app.folder) {
        throw refuse(
          `${known.app} declares "${name}" already; to use it, list it under uses instead`,
        );
      } else if (known.spec !== JSON.stringify(spec)) {
        throw refuse(
          `"${name}" exists with other settings, and keeps its contents; restart brezza to change it`,
        );
      }
    }
  }
}
