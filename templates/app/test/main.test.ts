import { onBoard } from "brezza/testing";
import t from "tap";

t.test(
  "blinks",
  onBoard(async (_, board) => {
    await board.start("..");
    await board.expectLed("led1", "green");
    await board.expectLed("led1", "off", { within: "1s" });
  }),
);
