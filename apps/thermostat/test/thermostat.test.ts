import { onBoard } from "brezza/testing";
import t from "tap";

t.test(
  "reads the sensor, heats below the set point, and leaves the heater off",
  onBoard(async (_, board) => {
    await board.start("..", { properties: { set_point: 60 } });
    await board.expectTransfer("qwiic", { address: 0x44 });
    await board.expectLog(/°C, \d+ %, heater on/);
    await board.expectLed("led1", "red");

    await board.stop();
    await board.expectLed("led1", "off");
  }),
);

t.test(
  "follows the room, and does not chatter near the set point",
  onBoard(async (_, board) => {
    board.hold("temperature", 19);
    await board.start("..");
    await board.expectLed("led1", "red", { within: "2s" });

    board.hold("temperature", 21.4);
    await board.expectLed("led1", "red", { for: "2s" });

    board.hold("temperature", 22);
    await board.expectLed("led1", "off", { within: "2s" });
  }),
);

t.test(
  "stops heating while the sensor is gone, and comes back",
  onBoard(async (_, board) => {
    board.hold("temperature", 15);
    await board.start("..");
    await board.expectLed("led1", "red");

    board.inject("qwiic", "nack");
    await board.expectFault(/ANACK/);
    await board.expectLed("led1", "off");

    board.clear("qwiic", "nack");
    await board.expectLed("led1", "red");
  }),
);
