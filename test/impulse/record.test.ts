import { sleep, thread } from "brezza";
import * as Effect from "effect/Effect";
import t from "tap";
import { forwarderSource } from "../../api/sampling/forwarder.ts";
import { checkLabel } from "../../services/impulse/tools/save-sample.ts";
import { onKernel } from "../support/kernel.ts";

t.test("lines that have piled up do not count towards the rate", (t) =>
  onKernel(function* () {
    const open = ({ receive }) =>
      thread.create(function* () {
        receive(Buffer.from("1,2\n".repeat(40)));
        for (let line = 0; line < 100; line++) {
          yield* sleep(20);
          receive(Buffer.from("1,2\n"));
        }
      });
    const source = forwarderSource({ name: "port", open, axes: ["a", "b"], frequency: undefined });
    t.equal((yield* Effect.scoped(source)).frequency, 50);
  }),
);

t.test("a label that a data set would refuse is not recorded", async (t) => {
  for (const label of ["", " idle", "idle ", "a.b", "a/b"])
    t.throws(() => checkLabel(label), /choose another/);
  t.doesNotThrow(() => checkLabel("up down"));
});
