import { onBoard } from "brezza/testing";
import t from "tap";

t.test(
  "has the sketch blink",
  onBoard(async (_, board) => {
    await board.start("..");
    await board.expectCall("set_led_state", { params: [true] });
    await board.expectCall("set_led_state", { params: [false], within: "1s" });
  }),
);
