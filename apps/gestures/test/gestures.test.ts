import { onBoard } from "brezza/testing";
import t from "tap";

t.test(
  "tells a board that rests from one that is waved, and shows which",
  onBoard({ needs: ["acceleration.x"] }, async (_, board) => {
    // The simulated hand rests for two seconds of every eight, and then waves.
    await board.start("..");
    await board.expectLog("idle");
    await board.expectLog("wave");
    await board.expectMatrix(`
    .............
    ..#.......#..
    .#.........#.
    #############
    #############
    .#.........#.
    ..#.......#..
    .............`);

    board.hold("acceleration.x", 3);
    await board.expectLog("unknown");
  }),
);
