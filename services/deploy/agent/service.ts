/** The daemon as a unit of the user's own systemd, which takes no password to install or restart. */
import { spawnSync } from "node:child_process";
import { existsSync, readFileSync } from "node:fs";
import { userInfo } from "node:os";
import { dirname } from "node:path";
import { writeFileAtomically } from "../../files/atomic-write.ts";
import { systemCause } from "../../files/input-error.ts";
import { inHome, ROOT_IN_HOME, STATE_IN_HOME } from "./layout.ts";

const UNIT = "brezza.service";
const UNIT_IN_HOME = `.config/systemd/user/${UNIT}`;
const MOST_COMMAND_MILLIS = 120_000;

export function unitText(): string {
  const node = dirname(process.execPath).replace(/["\\]/g, "\\$&").replaceAll("%", "%%");
  return `# Written by brezza deploy. Make changes with: systemctl --user edit brezza
[Unit]
Description=brezza and its apps
StartLimitIntervalSec=0

[Service]
Type=exec
ExecStart=%h/${ROOT_IN_HOME}/current/bin/brezza daemon --apps %h/${ROOT_IN_HOME}/apps --state %h/${STATE_IN_HOME} --start-all
Environment="PATH=${node}:%h/.local/bin:/usr/local/bin:/usr/bin:/bin"
Restart=always
RestartSec=2
# The daemon stops its apps in order, and one that runs out of memory does not end the others.
KillMode=mixed
OOMPolicy=continue
TimeoutStopSec=30
UMask=0027
LimitCORE=0
NoNewPrivileges=yes
KeyringMode=private
LockPersonality=yes
RestrictSUIDSGID=yes
RestrictAddressFamilies=AF_UNIX AF_INET AF_INET6 AF_NETLINK AF_BLUETOOTH AF_CAN
SystemCallArchitectures=native
SystemCallFilter=~@clock @cpu-emulation @module @obsolete @raw-io @reboot @swap
SystemCallErrorNumber=EPERM

[Install]
WantedBy=default.target
`;
}

function run(command: string, ...args: string[]): string {
  const { status, stdout, stderr, error } = spawnSync(command, args, {
    encoding: "utf8",
    timeout: MOST_COMMAND_MILLIS,
    env: { XDG_RUNTIME_DIR: `/run/user/${userInfo().uid}`, ...process.env },
  });
  if (status === 0) return stdout.trim();
  throw new Error(`${command} ${args.join(" ")}: ${error ? systemCause(error) : stderr.trim()}`);
}

export function systemctl(verb: "start" | "stop" | "disable"): void {
  run("systemctl", "--user", verb, UNIT);
}

/** Without lingering, a user's units start at login and end at logout. */
export function ensureLingering(): void {
  const { username, uid } = userInfo();
  if (uid === 0) throw new Error("apps are not run as root; deploy as another user");
  if (existsSync(`/var/lib/systemd/linger/${username}`)) return;
  try {
    run("loginctl", "--no-ask-password", "enable-linger");
  } catch (error) {
    const fix = `run there once: sudo loginctl enable-linger ${username}`;
    throw new Error(`${(error as Error).message}\nSo that apps start at boot, ${fix}`);
  }
}

export function installedUnit(): string | undefined {
  const path = inHome(UNIT_IN_HOME);
  return existsSync(path) ? readFileSync(path, "utf8") : undefined;
}

export function installUnit(text: string): void {
  writeFileAtomically(inHome(UNIT_IN_HOME), text);
  run("systemctl", "--user", "daemon-reload");
  run("systemctl", "--user", "enable", UNIT);
}

/** Whether the daemon has ended since it was started. */
export function hasEnded(): boolean {
  const shown = run("systemctl", "--user", "show", "--property=ActiveState,NRestarts", UNIT);
  return !(/^ActiveState=active$/m.test(shown) && /^NRestarts=0$/m.test(shown));
}

/** The end of the daemon's output, where this user may read it. */
export function lastLines(): string {
  try {
    return run("journalctl", `--user-unit=${UNIT}`, "--lines=12", "--output=cat", "--quiet");
  } catch {
    return "";
  }
}
