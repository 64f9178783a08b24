import { log, sleep, thread, uptime, workQueue } from "brezza";

export function* startedQueue(name = "Q", options = {}) {
  const queue = yield* workQueue.create({ name });
  yield* workQueue.start(queue, { priority: 5, ...options });
  return queue;
}

/** A handler that sleeps, if it is given a time, and then logs "a on Q at 10". */
export function job(name, millis = 0) {
  return function* () {
    if (millis > 0) yield* sleep(millis);
    const [, queue] = String(yield* thread.current()).split('"');
    yield* log(name, "on", queue, "at", yield* uptime());
  };
}
