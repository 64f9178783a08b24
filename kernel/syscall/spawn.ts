/** Making threads on behalf of a caller, with Zephyr's rules for what a child may be and hold. */
import * as Exit from "effect/Exit";
import type { Caller } from "../caller.ts";
import { Oops } from "../errors.ts";
import type { Body } from "../routine.ts";
import { Thread } from "../thread.ts";
import { NO_WAIT, type Timeout, toMicros } from "../timeout.ts";
import type { Build } from "./allocate.ts";
import { checkBody, checkPriority } from "./arguments.ts";
import { type Handle, ObjectRecord, type ObjectType } from "./objects.ts";

export type ThreadHandle = Handle<"thread">;

export interface SpawnOptions {
  /** -16 to 14; lower is more urgent and negative is cooperative. Default: the creator's. */
  readonly priority?: number | undefined;
  /** Lets it use the objects that its creator holds now. */
  readonly inheritPerms?: boolean;
  /** When it starts. With `FOREVER`, at `thread.start`. Default: at once. */
  readonly delay?: Timeout;
  /** Whether its system calls are checked. Default: as its creator's are. Only a supervisor may say false. */
  readonly user?: boolean;
  /** Its end faults the app, and no user thread may abort it. Only a supervisor may say true. */
  readonly essential?: boolean;
}

export const THREAD: ObjectType<"thread", Thread> = {
  kind: "thread",
  options: ["priority", "inheritPerms", "delay", "user", "essential"],
};

function attach(thread: Thread, record: ObjectRecord): void {
  thread.record = record;
  record.grant(thread);
}

/** A thread that the runtime made gets its object when somebody first asks for it. */
export function handleOf(thread: Thread): ThreadHandle {
  if (thread.record === undefined) {
    const record = new ObjectRecord(THREAD.kind, thread.name, thread.domain);
    record.initialise(thread);
    attach(thread, record);
    if (thread.state === "dead") record.retire();
  }
  return thread.record?.handle as ThreadHandle;
}

export function spawning(
  caller: Caller,
  body: Body,
  options: SpawnOptions,
  isHelper = false,
): Build<Thread, never> {
  const parent = caller.asThread("create a thread");
  const isSupervisor = parent.privilege === "supervisor";
  const {
    priority = parent.basePriority,
    user = !isSupervisor,
    essential = false,
    inheritPerms = false,
  } = options;
  if (!isSupervisor && (!user || essential)) {
    throw new Oops(`a user thread may not create ${user ? "an essential" : "a supervisor"} thread`);
  }
  checkBody("the thread's body", body);
  checkPriority(parent, priority);
  const delay = toMicros(options.delay ?? NO_WAIT, parent.kernel.clock);
  // A handler may use all of its app's objects without holding them, and so may its heirs.
  const userPrivilege = inheritPerms && parent.privilege === "domain" ? "domain" : "user";

  return (record) => {
    const child = new Thread(parent.domain, body, {
      name: record.name,
      priority,
      privilege: user ? userPrivilege : "supervisor",
      pool: parent.pool,
      isEssential: essential,
      isHelper,
    });
    record.grant(parent);
    attach(child, record);
    for (const held of inheritPerms ? parent.held : [])
      if (held !== parent.record) held.grant(child);
    return Exit.succeed(child.start(delay));
  };
}
