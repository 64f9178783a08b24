import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { writeFileSync } from "node:fs";
import { createServer } from "node:net";
import { userInfo } from "node:os";
import { join } from "node:path";
import { connectAsync } from "mqtt";
import { folderWith } from "../support/files.ts";

const env = { PATH: `${process.env.PATH}:/usr/sbin:/usr/local/sbin` };

export async function freePort() {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = server.address();
  await once(server.close(), "close");
  return port;
}

/** A broker on loopback that keeps its sessions over a restart. It ends with the test. */
export async function mosquitto(t, settings = "allow_anonymous true", files = {}) {
  const [folder, port] = [folderWith(files), await freePort()];
  const config = `user ${userInfo().username}
persistence true
max_queued_messages 100000
set_tcp_nodelay true
listener ${port} 127.0.0.1
${settings}
`;
  writeFileSync(join(folder, "mosquitto.conf"), config);
  if (files.passwords) execFileSync("mosquitto_passwd", ["-U", "passwords"], { cwd: folder, env });
  let child;
  const broker = {
    port,
    url: `mqtt://127.0.0.1:${port}`,
    start: () =>
      new Promise((resolve, reject) => {
        let log = "";
        child = spawn("mosquitto", ["-c", "mosquitto.conf"], { cwd: folder, env });
        child.on("error", reject).on("exit", () => reject(new Error(log)));
        child.stderr.on("data", (text) => {
          log += text;
          if (/ running$/m.test(log)) resolve(broker);
        });
      }),
    stop: () => child.kill() && once(child, "exit"),
    /** A client that notes all that is published. */
    async listen(options = {}) {
      const client = await connectAsync(broker.url, { reconnectPeriod: 100, ...options });
      t.teardown(() => client.end(true));
      const heard = [];
      client.on("message", (topic, payload) => heard.push(`${topic} ${payload}`));
      await client.subscribeAsync("#", { qos: 1 });
      const until = async (line) => {
        while (!heard.includes(line)) await new Promise((next) => client.once("message", next));
      };
      return { client, heard, until };
    },
  };
  t.teardown(() => child.kill("SIGKILL"));
  return broker.start();
}
