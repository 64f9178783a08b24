import { onBoard } from "brezza/testing";
import t from "tap";

t.test(
  "keeps what it measures, and serves that as the history",
  onBoard({ realTime: true }, async (t, board) => {
    board.hold("temperature", 25);
    await board.start("..", { data: false });
    await board.expectTransfer("qwiic", { address: 0x44 });

    const history = new URL("/history/minute", await board.page());
    let samples: { value: number }[] = [];
    for (const end = board.now + 10_000; samples.length === 0 && board.now < end; ) {
      await board.wait("50ms");
      samples = ((await (await fetch(history)).json()) as { temperature: typeof samples })
        .temperature;
    }
    t.equal(samples[0]?.value.toFixed(1), "25.0", "the history has the temperature");
  }),
);
