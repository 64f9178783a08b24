import { existsSync, statSync } from "node:fs";
import { join } from "node:path";
import { connect } from "brezza/bridge";
import t from "tap";
import { cli, startCli } from "../support/cli.ts";
import { folderWith } from "../support/files.ts";
import { eventually, startRouter } from "../support/wire.ts";

const router = await startRouter(t, ["--after-ready", "touch ready"]);
const env = { ARDUINO_ROUTER_SOCKET: router.socket };
const bridge = await connect({ address: router.socket });
await bridge.provide("echo", (...params) => params);
t.teardown(() => bridge.close());

await t.test("the router's socket is private, and never stolen", async (t) => {
  t.equal(statSync(router.socket).mode & 0o777, 0o660);
  t.ok(await eventually(() => existsSync(join(router.cwd, "ready"))));
  t.match(await cli(["router", "-m", ""], { env }), {
    status: 2,
    stderr: /another program is listening/,
  });
});

await t.test("a listener off loopback is refused without the flag", async (t) => {
  for (const flags of [
    ["-l", ":0", "-m", ""],
    ["-m", "0.0.0.0:0"],
  ]) {
    const cwd = folderWith();
    t.match(await cli(["router", "-u", "s", ...flags], { cwd }), {
      status: 2,
      stderr: /--allow-remote/,
    });
    t.notOk(existsSync(join(cwd, "s")));
  }
});

await t.test("rpc calls, lists and watches", async (t) => {
  const watch = startCli(["rpc", "watch", "--format", "json"], { env });
  await eventually(() => watch.output.stderr.includes("Watching"));
  const words = [
    "1",
    "-.5f",
    "red",
    '"7"',
    '{"$bin":"00ff"}',
    "18446744073709551615",
    '{"$int":"-5"}',
  ];
  t.match(await cli(["rpc", "call", "echo", ...words], { env }), {
    status: 0,
    stdout: '[1,-0.5,"red","7",{"$bin":"00ff"},{"$int":"18446744073709551615"},-5]\n',
  });
  t.match(await cli(["rpc", "call", "absent"], { env }), {
    status: 1,
    stderr: /absent not available/,
  });
  t.match(await cli(["rpc", "routes"], { env }), {
    stdout: /^METHOD +PROVIDER\necho +client 1\n$/,
  });
  await cli(["rpc", "notify", "echo", "-5"], { env });

  await watch.printed(/"notify".*\n/);
  watch.child.kill("SIGINT");
  const { status, stdout } = await watch.done;
  const lines = stdout
    .trim()
    .split("\n")
    .map((line) => JSON.parse(line));
  t.match(
    [status, lines[0], lines[1], lines.at(-1)],
    [
      0,
      { kind: "call", method: "echo", params: [1, -0.5] },
      { kind: "reply", method: "echo", result: [1, -0.5] },
      { kind: "notify", params: [-5] },
    ],
  );
});

await t.test("without a router, rpc says how to start one", async (t) => {
  t.match(await cli(["rpc", "call", "f", "--socket", "none"]), {
    status: 2,
    stderr: /no router is there.*brezza router/,
  });
});

await t.test("monitor carries the console both ways", async (t) => {
  const monitor = startCli(["monitor", "-m", `127.0.0.1:${router.portOf("monitor")}`]);
  monitor.child.stdin.end("go\n");
  t.ok(
    await eventually(
      async () => Buffer.from(await bridge.call("mon/read", 9)).toString() === "go\n",
    ),
  );
  await bridge.call("mon/write", "gone\n");
  await monitor.printed(/gone/);
  await bridge.call("mon/reset");
  t.match(await monitor.done, { status: 0, stdout: "gone\n" });
});
