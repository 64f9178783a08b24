import { onBoard } from "brezza/testing";
import t from "tap";

/** Connects as the page does, by Socket.IO's polling. Gives the way to send a message. */
async function visit(page: string): Promise<(...message: unknown[]) => Promise<unknown>> {
  const url = new URL("/socket.io/?EIO=4&transport=polling", page);
  const greeting = await (await fetch(url)).text();
  url.searchParams.set("sid", JSON.parse(greeting.slice(1)).sid);
  await fetch(url, { method: "POST", body: "40" });
  await (await fetch(url)).text();
  return (...message) => fetch(url, { method: "POST", body: `42${JSON.stringify(message)}` });
}

t.test(
  "the page switches the lamp, which goes off with the app",
  onBoard({ realTime: true, needs: ["led4"] }, async (_, board) => {
    await board.start("..");
    const send = await visit(await board.page());
    await send("set_lamp", { on: true });
    await board.expectCall("set_lamp", { params: [true] });
    await board.expectLed("led4", "green");

    await board.stop();
    await board.expectLed("led4", "off");
  }),
);
