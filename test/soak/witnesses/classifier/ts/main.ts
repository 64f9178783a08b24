import { app, bridge, ei, FOREVER, sleep } from "brezza";

export default app(function* () {
  const model = yield* ei.load("../gestures/gestures.model.json");
  const atRest = Array.from({ length: model.windowSize }, (_, at) => (at % 3 === 2 ? 9.81 : 0));
  yield* bridge.provide("classify", function* () {
    return (yield* ei.runClassifier(model, atRest)).label;
  });
  yield* sleep(FOREVER);
});
