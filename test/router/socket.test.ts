import { once } from "node:events";
import { existsSync, readFileSync, statSync } from "node:fs";
import { connect } from "node:net";
import { join } from "node:path";
import { decode, encode } from "@msgpack/msgpack";
import { boot } from "brezza/runtime";
import t from "tap";
import { appFiles, bootApps } from "../support/apps.ts";
import { startCli } from "../support/cli.ts";
import { folderWith } from "../support/files.ts";

t.test("another program calls the sketch through the socket", async (t) => {
  const socket = join(folderWith(), "router.sock");
  const { runtime } = await bootApps(
    {
      a: {
        setup: `yield* bridge.provide("add", (a, b) => a + b);`,
        main: "yield* sleep(FOREVER);",
      },
    },
    { socket },
  );
  await runtime.run(100);
  const running = runtime.run();
  t.equal(statSync(socket).mode & 0o777, 0o660);
  await t.rejects(boot({ socket }), /another program is listening here/);

  const client = connect(socket);
  client.write(encode([0, 5, "add", [2, 3]]));
  t.same(decode((await once(client, "data"))[0]), [1, 5, null, 5]);

  await Promise.all([runtime.shutdown(), running, once(client, "close")]);
  t.notOk(existsSync(socket));
});

t.test("a socket left by a killed runtime is replaced", async (t) => {
  const cwd = folderWith(appFiles({ a: "yield* sleep(FOREVER);" }));
  const killed = startCli(["run", "a", "--socket", "s"], { cwd });
  await killed.printed(/running/);
  killed.child.kill("SIGKILL");
  await killed.done;
  t.ok(existsSync(join(cwd, "s")));
  await t.resolves((await boot({ socket: join(cwd, "s") })).shutdown());
});

t.test("a path that cannot be a socket is refused, and no file is lost", async (t) => {
  const folder = folderWith({ notes: "mine" });
  await t.rejects(boot({ socket: join(folder, "notes") }), /is no socket/);
  t.equal(readFileSync(join(folder, "notes"), "utf8"), "mine");
  await t.rejects(boot({ socket: join(folder, "x".repeat(120)) }), /choose a shorter one/);
  await t.rejects(boot({ socket: join(folder, "no/such") }), /cannot listen here: no such file/);
});
