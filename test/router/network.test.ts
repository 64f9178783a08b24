/** `tcp/*`, `udp/*` and `hci/*`, on loopback and on a socket pair. */
import { execFileSync } from "node:child_process";
import { createSocket } from "node:dgram";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { createServer } from "node:tls";
import { decode, encode } from "@msgpack/msgpack";
import koffi from "koffi";
import t from "tap";
import { hciOn } from "../../drivers/linux/hci.ts";
import { HciMethods } from "../../services/router/methods/hci.ts";
import { Router } from "../../services/router/router.ts";
import { dial, freePort, startRouter } from "../support/wire.ts";

const router = await startRouter(t);
const text = (bytes) => Buffer.from(bytes).toString();

await t.test("TLS works with the certificate given, and not without it", async (t) => {
  const request =
    "req -x509 -newkey ed25519 -nodes -keyout key -out cert -subj /CN=test -addext subjectAltName=IP:127.0.0.1";
  execFileSync("openssl", request.split(" "), { cwd: router.cwd, stdio: "ignore" });
  const [key, cert] = ["key", "cert"].map((name) => readFileSync(join(router.cwd, name), "utf8"));
  const server = createServer({ key, cert }, (socket) => socket.pipe(socket)).listen(
    0,
    "127.0.0.1",
  );
  t.teardown(() => server.close());
  await once(server, "listening");
  const { port } = server.address();

  const sketch = await router.dial();
  t.match(await sketch.call("tcp/connectSSL", "127.0.0.1", port), [2, /self.signed/]);
  const id = await sketch.call("tcp/connectSSL", "127.0.0.1", port, cert);
  t.equal(await sketch.call("tcp/write", id, "secret"), 6);
  t.equal(text(await sketch.call("tcp/read", id, 100, 0)), "secret");
  t.equal(await sketch.call("tcp/close", id), "");
});

await t.test(
  "an accept that waits holds up nothing, and a read fits the reader's limit",
  async (t) => {
    const [sketch, port] = await Promise.all([router.dial(), freePort()]);
    const listener = await sketch.call("tcp/listen", "127.0.0.1", port);
    sketch.send(0, 1, "tcp/accept", [listener]);
    t.equal(await sketch.call("$/setMaxMsgSize", 128), true);
    const client = await dial(port);
    const [, , , id] = await sketch.next();

    const sent = "0123456789".repeat(50);
    client.stream.end(sent);
    let received = "";
    while (received.length < sent.length)
      received += text(await sketch.call("tcp/read", id, 1000, 0));
    t.equal(received, sent);
    t.same(await sketch.call("tcp/read", id, 1, 0), [3, "Failed to read from connection: EOF"]);

    sketch.send(0, 2, "tcp/accept", [listener]);
    await (await router.dial()).call("tcp/closeListener", listener);
    t.match(await sketch.next(), [1, 2, [3, /Failed to accept/]]);
    await sketch.call("tcp/close", id);
  },
);

await t.test("a datagram goes out, and its answer comes back", async (t) => {
  const echo = createSocket("udp4").bind(0, "127.0.0.1");
  t.teardown(() => echo.close());
  echo.on("message", (bytes, from) => echo.send(bytes.reverse(), from.port, from.address));
  await once(echo, "listening");
  const { port } = echo.address();

  const sketch = await router.dial();
  const id = await sketch.call("udp/connect", "127.0.0.1", 0);
  await sketch.call("udp/beginPacket", id, "127.0.0.1", port);
  await sketch.call("udp/write", id, "abc");
  t.equal(await sketch.call("udp/endPacket", id), 3);
  t.same(await sketch.call("udp/awaitPacket", id, 5000), [3, "127.0.0.1", port]);
  t.equal(text(await sketch.call("udp/read", id, 9)), "cba");
  t.same(await sketch.call("udp/awaitPacket", id, 1), [5, "Timeout"]);
});

await t.test("HCI packets keep their bounds, and a short read loses nothing", async (t) => {
  const [AF_UNIX, SOCK_SEQPACKET] = [1, 5];
  const ends = new Int32Array(2);
  koffi.load("libc.so.6").func("int socketpair(int, int, int, void *)")(
    AF_UNIX,
    SOCK_SEQPACKET,
    0,
    ends,
  );
  const adapter = hciOn(ends[1]);
  const local = new Router();
  local.serve(new HciMethods(() => hciOn(ends[0])).methods);
  let reply: unknown[];
  const sketch = local.connect({
    write: (bytes) => {
      reply = decode(bytes);
    },
    close: () => {},
  });
  const call = (method, ...params) => {
    sketch.write(encode([0, 1, method, params]));
    return reply[2] ?? reply[3];
  };

  t.same(
    [call("hci/open", "hci0"), call("hci/avail"), call("hci/send", Uint8Array.of(1, 3, 12, 0))],
    [true, false, 4],
  );
  t.same([...adapter.receive()], [1, 3, 12, 0]);
  adapter.send(Uint8Array.of(4, 14, 0));
  adapter.send(Uint8Array.of(4, 15));
  t.equal(call("hci/avail"), true);
  t.same(
    [2, 9, 9, 9].map((most) => [...call("hci/recv", most)]),
    [[4, 14], [0], [4, 15], []],
  );
  adapter.close();
  t.match(call("hci/send", "x"), [3, /broken pipe/]);
  t.same([call("hci/close"), call("hci/avail")], [true, [2, "No HCI device open"]]);
});
