/** A real sshd on loopback. bubblewrap gives it a user and a home that the machine does not have. */
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdirSync } from "node:fs";
import { type AddressInfo, connect, createServer, type Server, type Socket } from "node:net";
import { dirname, join } from "node:path";
import { folderWith, ROOT, writeFiles } from "../support/files.ts";

const STAND_INS = join(ROOT, "test/deploy/stand-ins");

async function listen(server: Server) {
  await once(server.listen(0, "127.0.0.1"), "listening");
  return (server.address() as AddressInfo).port;
}

/** A way to the sshd that can be cut, at once or after so many bytes. */
async function startCable(port: number) {
  const sockets = new Set<Socket>();
  const cable = {
    port: 0,
    connections: 0,
    bytesLeft: Infinity,
    cut() {
      cable.bytesLeft = Infinity;
      for (const socket of sockets) socket.destroy();
    },
  };
  const server = createServer((near) => {
    const far = connect(port, "127.0.0.1");
    cable.connections++;
    for (const socket of [near, far]) sockets.add(socket.on("error", () => {}));
    near.pipe(far).pipe(near);
    near.on("data", ({ length }) => {
      cable.bytesLeft -= length;
      if (cable.bytesLeft < 0) cable.cut();
    });
  });
  cable.port = await listen(server.unref());
  return cable;
}

export async function startBoard() {
  const folder = folderWith();
  const at = (name: string) => join(folder, name);
  const home = at("home");
  mkdirSync(home);
  for (const key of ["host", "user", "stranger"])
    execFileSync("ssh-keygen", ["-q", "-t", "ed25519", "-N", "", "-f", at(key)]);
  const free = createServer();
  const port = await listen(free);
  await once(free.close(), "close");
  const cable = await startCable(port);

  const path = `${at("bin")}:${STAND_INS}:${dirname(process.execPath)}:/usr/bin:/bin`;
  writeFiles(folder, {
    passwd: `brezza-test:*:4242:4242::${home}:/bin/sh\n`,
    "home/.ssh/rc": "echo a greeting from a login script\n",
    sshd_config: `ListenAddress 127.0.0.1:${port}
HostKey ${at("host")}
AuthorizedKeysFile ${at("user.pub")}
PidFile none
StrictModes no
PasswordAuthentication no
Compression no
SetEnv PATH=${path}
`,
    ssh_config: `HostName 127.0.0.1
Port ${cable.port}
User brezza-test
BatchMode yes
IdentitiesOnly yes
IdentityAgent none
StrictHostKeyChecking accept-new
UserKnownHostsFile ${at("known_hosts")}
LogLevel ERROR
Host for-logins
  RemoteCommand tmux
  RequestTTY force
Host board for-logins
  IdentityFile ${at("user")}
Host locked
  IdentityFile ${at("stranger")}
`,
  });
  mkdirSync(at("bin"));
  const sshd = spawn("bwrap", [
    ...["--dev-bind", "/", "/", "--ro-bind", at("passwd"), "/etc/passwd"],
    ...["--unshare-user", "--uid", "4242", "--gid", "4242"],
    // Whatever is started on the board ends with the test.
    ...["--unshare-pid", "--proc", "/proc", "--die-with-parent"],
    ...["/usr/sbin/sshd", "-D", "-e", "-f", at("sshd_config")],
  ]);
  let log = "";
  await new Promise<void>((resolve, reject) => {
    sshd.on("error", reject).on("close", () => reject(new Error(`sshd ended: ${log}`)));
    sshd.stderr.on("data", (text) => {
      log += text;
      if (log.includes("Server listening")) resolve();
    });
  });
  const stop = async () => {
    sshd.kill("SIGKILL");
    await once(sshd, "close");
  };
  return { home, bin: at("bin"), sshConfig: at("ssh_config"), cable, stop };
}
