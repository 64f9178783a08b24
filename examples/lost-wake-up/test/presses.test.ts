import { onBoard } from "brezza/testing";
import t from "tap";

t.test(
  "answers every press, also one that comes right after an answer",
  onBoard(async (_, board) => {
    await board.start("..");
    await board.expectLog("ready");
    for (let press = 1; press <= 5; press++) {
      board.hold("D7", false);
      await board.wait("2ms");
      board.hold("D7", true);
      await board.expectLog(`press ${press}:`, { within: "1s" });
    }
  }),
);
