import { app, bridge, FOREVER, log, sleep, webUi } from "brezza";

export default app(function* () {
  let isOn = false;

  yield* webUi.onConnect((sid) => webUi.sendMessage("lamp", { on: isOn }, sid));

  // If the sketch does not answer, the page that asked gets the error, and no page shows a change.
  yield* webUi.onMessage<{ on?: unknown }>("set_lamp", function* (_, request) {
    const on = request.on === true;
    yield* bridge.call("set_lamp", on);
    isOn = on;
    yield* log(on ? "on" : "off");
    yield* webUi.sendMessage("lamp", { on });
  });

  yield* sleep(FOREVER);
});
