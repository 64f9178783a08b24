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

/**
 * Only what a user's systemd can apply without a user namespace, in which the groups that own the devices
 * are lost. `RestrictSUIDSGID` is left out: it refuses every `openat2`, which bubblewrap and tar may need.
 */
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
# Less than the 120 s that all units of a user get when the board shuts down.
TimeoutStopSec=90
UMask=0027
LimitCORE=0
NoNewPrivileges=yes
KeyringMode=private
LockPersonality=yes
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

export function systemctl(verb: "stop" | "disable"): void {
  run("systemctl", "--user", verb, UNIT);
}

/** Without lingering, a user's units start at login and end at logout. */
export function ensureLingering(): void {
  const { username, uid } = userInfo();
  if (uid === 0) throw new Error("apps are not run as root; deploy as another user");
  if (existsSync(`/var/lib/systemd/linger/${username}`)) return;
  try {
    run("loginctl", "--no-ask-password", "enable-linger", username);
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

/** 0 if there is none. */
function mainPid(): number {
  return Number(run("systemctl", "--user", "show", "--property=MainPID", "--value", UNIT));
}

/**
 * Gives a test of whether this very daemon has ended. `NRestarts` would not tell: systemd 252 keeps the
 * count of a unit that was stopped between two restarts.
 */
export function startDaemon(): () => boolean {
  run("systemctl", "--user", "start", UNIT);
  const pid = mainPid();
  return () => pid === 0 || mainPid() !== pid;
}

/** The end of the daemon's output, where this user may read it. */
export function lastLines(): string {
  try {
    return run("journalctl", `--user-unit=${UNIT}`, "--lines=12", "--output=cat", "--quiet");
  } catch {
    return "";
  }
}
