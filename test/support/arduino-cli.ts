import { chmodSync, existsSync, readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { folderWith } from "./files.ts";

/** A binary is the sketch's text, and the MCU is a file. Words in the text make a step fail or hang. */
const SCRIPT = `#!/bin/sh
here=\${0%/*}
printf '%s\\t' "$@" >> "$here/calls"; echo >> "$here/calls"
for sketch; do :; done
hang() { echo "pid $$"; exec sleep 60; }
case $1 in
compile)
  if grep -q TYPO "$sketch/sketch.ino"; then
    echo "$sketch/sketch.ino:1:1: error: 'TYPO' does not name a type" >&2
    echo "Error during build: exit status 1" >&2; exit 1
  fi
  mkdir -p "$6"; cp "$sketch/sketch.ino" "$6/binary"; echo "Sketch uses 9 bytes" ;;
upload)
  echo half > "$here/mcu"
  [ -e "$here/hang" ] && hang
  [ -e "$here/fail" ] && { echo "Failed uploading: exit status 1" >&2; exit 1; }
  cp "$6/binary" "$here/mcu" ;;
version) echo "arduino-cli  Version: 1.3.1" ;;
monitor) hang ;;
__completeNoDesc) printf 'arduino:zephyr:unoq\\narduino:avr:uno\\n:4\\n' ;;
*) echo "unknown command" >&2; exit 7 ;;
esac
`;

/** A recording stand-in for arduino-cli, in a folder for the PATH. */
export function arduinoCli() {
  const folder = folderWith({ "arduino-cli": SCRIPT });
  chmodSync(join(folder, "arduino-cli"), 0o755);
  const read = (name: string) =>
    existsSync(join(folder, name)) ? readFileSync(join(folder, name), "utf8") : "";
  /** Those since the last time. */
  const calls = () => {
    const lines = read("calls").split("\n").slice(0, -1);
    rmSync(join(folder, "calls"), { force: true });
    return lines.map((line) => line.split("\t").slice(0, -1));
  };
  return { folder, calls, mcu: () => read("mcu") };
}
