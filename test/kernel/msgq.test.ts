import { msgq, NO_WAIT, sleep, thread } from "brezza";
import t from "tap";
import { onKernel, outcome } from "../support/kernel.ts";

t.test("a put that wakes a more urgent reader lets it run first", (t) =>
  onKernel(
    function* () {
      const order = [];
      const queue = yield* msgq.create({ maxMsgs: 1 });
      yield* thread.create(
        function* () {
          order.push(yield* msgq.get(queue));
        },
        { priority: 1, inheritPerms: true },
      );
      yield* msgq.put(queue, "read");
      order.push("returned");
      t.same(order, ["read", "returned"]);
    },
    { priority: 2 },
  ),
);

t.test("a message handed to a waiting reader cannot be taken by another", (t) =>
  onKernel(function* () {
    const queue = yield* msgq.create({ maxMsgs: 1 });
    yield* thread.create(msgq.get(queue), { priority: 1, inheritPerms: true });
    yield* sleep(1);
    yield* msgq.put(queue, 1);
    t.equal(yield* msgq.numUsed(queue), 0);
    t.equal(yield* outcome(msgq.get(queue, NO_WAIT)), "ENOMSG");
  }),
);
