import { onBoard } from "brezza/testing";
import t from "tap";

t.test(
  "has the sketch switch its LED on and off, and leaves it off",
  onBoard({ needs: ["led3"] }, async (_, board) => {
    await board.start("..");
    await board.expectCall("set_led_state", { params: [true] });
    await board.expectLed("led3", "red", { for: "400ms" });
    await board.expectLed("led3", "off", { within: "500ms" });
    await board.expectLed("led3", "red", { within: "1s" });

    await board.stop();
    await board.expectLed("led3", "off", { within: 0 });
  }),
);
