/** The `properties` service. Its thread does the writing; reading waits for nothing. */

import * as Effect from "effect/Effect";
import * as Exit from "effect/Exit";
import type { Caller } from "../../../kernel/caller.ts";
import { fail, KernelError, Oops } from "../../../kernel/errors.ts";
import type { Kernel } from "../../../kernel/kernel.ts";
import { namedObject } from "../../../kernel/syscall/objects.ts";
import { WaitQueue } from "../../../kernel/wait-queue.ts";
import { FolderWatcher } from "../../files/folder-watcher.ts";
import { InputError, messageOf } from "../../files/input-error.ts";
import type { App } from "../../manifest/app-folder.ts";
import { servicePart } from "../../supervisor/domain-part.ts";
import { JobQueue } from "../../supervisor/job-queue.ts";
import type { Part } from "../../supervisor/part.ts";
import type { Supervisor } from "../../supervisor/supervisor.ts";
import type { Layer } from "../layers.ts";
import type { Property } from "../property.ts";
import { PropertyError } from "../property-error.ts";
import {
  type OwnProperties,
  PROPERTIES,
  PROPERTY_SERVICE,
  type Reading,
  type Writing,
} from "./calls.ts";
import { secretValues } from "./secrets.ts";
import { PropertyView } from "./view.ts";

function reading<Result>(read: () => Result): Reading<Result> {
  try {
    return Exit.succeed(read());
  } catch (error) {
    if (error instanceof InputError) return fail("EINVAL", error.message);
    throw error;
  }
}

class LiveView implements OwnProperties {
  readonly #view: PropertyView;
  readonly #writes: () => JobQueue;
  readonly #onChange: () => void;
  readonly #watchers = new WaitQueue<void, number>({
    purpose: "for a property to change",
    timedOut: () => Effect.never,
  });
  #changes = 0;

  constructor(view: PropertyView, writes: () => JobQueue, onChange: () => void) {
    this.#onChange = onChange;
    this.#view = view;
    this.#writes = writes;
  }

  get(key: string): Reading<Property | undefined> {
    return reading(() => this.#view.get(key));
  }

  all(): Reading<Property[]> {
    return reading(() =>
      [...this.#view.layers.merged].flatMap(({ key }) => this.#view.get(key) ?? []),
    );
  }

  set(key: string, value: string | undefined): Writing {
    const written = Effect.tryPromise({
      try: () => this.#view.set(key, value),
      catch: (error) =>
        new KernelError(error instanceof PropertyError ? "EINVAL" : "EIO", messageOf(error)),
    });
    return this.#writes().submit(Effect.map(written, () => this.refresh()));
  }

  changes(caller: Caller, known: number): Effect.Effect<number> {
    return known === this.#changes
      ? this.#watchers.wait(caller, Infinity, undefined)
      : Exit.succeed(this.#changes);
  }

  refresh(): void {
    if (!this.#view.reload()) return;
    this.#onChange();
    this.#watchers.completeAll(Exit.succeed(++this.#changes));
  }
}

export class PropertyService {
  readonly #kernel: Kernel;
  readonly #supervisor: Supervisor;
  /** By the names of the apps that run. A view is made at its first use. */
  readonly #views = new Map<string, () => LiveView>();
  #writes: JobQueue | undefined;

  constructor(kernel: Kernel, supervisor: Supervisor) {
    this.#kernel = kernel;
    this.#supervisor = supervisor;
    const record = namedObject(PROPERTIES, PROPERTY_SERVICE, {
      of: (caller) => this.#viewOf(caller),
    });
    record.isPublic = true;
    kernel.publish(record);
  }

  /** Lets the app use its properties for as long as it runs. */
  partFor(app: App, layers: readonly Layer[]): Part {
    return {
      start: (attempt) => {
        let live: LiveView | undefined;
        let watcher: FolderWatcher | undefined;
        const warn = (message: string): void => attempt.log("warn", message);
        const open = (): LiveView => {
          const view = new PropertyView(app.path, layers, warn);
          const hide = (): void =>
            this.#supervisor.secrets.set(
              `${app.folder}/properties`,
              secretValues(view.layers, app.manifest.brezza.secrets),
            );
          const opened = new LiveView(view, () => this.#writer(), hide);
          hide();
          // A change from outside would come at no moment that a run in virtual time could repeat.
          if (!this.#kernel.clock.isVirtual)
            watcher = new FolderWatcher(view.store.folder, () => opened.refresh(), warn);
          opened.refresh();
          return opened;
        };
        // Its secrets are masked before it runs, since it can also read them from its files.
        if (app.manifest.brezza.secrets.length > 0) live = open();
        this.#views.set(app.folder, () => (live ??= open()));
        return Effect.addFinalizer(() =>
          Effect.sync(() => {
            this.#views.delete(app.folder);
            watcher?.close();
          }),
        );
      },
    };
  }

  #viewOf({ domain }: Caller): LiveView {
    const view = this.#views.get(domain.name);
    if (view === undefined) throw new Oops("only an app's own program has properties");
    return view();
  }

  #writer(): JobQueue {
    if (this.#writes === undefined) {
      this.#writes = new JobQueue("the property store");
      this.#supervisor.startService(
        PROPERTIES,
        servicePart(this.#kernel, PROPERTIES, this.#writes.serve),
      );
    }
    return this.#writes;
  }
}
