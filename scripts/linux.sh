#!/bin/sh
# Runs compiled test files (by default all of test/linux) on Debian's kernel under QEMU.
# docs/linux.md describes the guest.
set -eu
cd "$(dirname "$0")/.."
PATH=$PATH:/usr/sbin:/sbin

for tool in qemu-system-x86_64 depmod cpio xz g++ make python3; do
  command -v "$tool" >/dev/null && continue
  echo "$tool is missing; apt-get install qemu-system-x86 kmod cpio xz-utils g++ make python3" >&2
  exit 1
done
[ $# -gt 0 ] || set -- build/test/linux/*.check.js

exchange=$(mktemp -d)
trap 'rm -rf "$exchange"' EXIT
trap 'exit 1' INT TERM

# scripts/install.sh runs no install scripts. Node's own headers spare node-gyp a download.
compile_addons() {
  node -e 'for (const name of ["i2c-bus", "spi-device", "epoll"]) require(name)' 2>/dev/null && return
  prefix=$(node -p 'path.resolve(process.execPath, "../..")')
  if [ -f "$prefix/include/node/node.h" ]; then export npm_config_nodedir="$prefix"; fi
  JOBS=max npm rebuild i2c-bus spi-device epoll >&2
}
compile_addons &
compiling=$!

kernel=$(sh scripts/linux-kernel.sh)
release=$(basename "$kernel")
initrd=$kernel/initrd-$(cat scripts/linux.sh test/linux/rig/* | cksum | cut -d ' ' -f 1)

pack_initrd() {
  cp -r test/linux/rig "$exchange/rig"
  # Type information would need pahole.
  make -s -C "$kernel/usr/src/linux-headers-$release" M="$exchange/rig" CONFIG_DEBUG_INFO_BTF_MODULES= modules >&2
  [ -f "$kernel/lib/modules/$release/modules.dep" ] || depmod -b "$kernel" "$release"

  root=$exchange/root
  mkdir -p "$root/bin" "$root/host" "$root/modules"
  cp "$(find "$kernel/bin" "$kernel/usr/bin" -name busybox 2>/dev/null | head -n 1)" "$root/bin"
  cp test/linux/rig/init "$root"
  cp "$exchange/rig/wiring.ko" "$root/modules"
  modprobe -d "$kernel" -S "$release" --show-depends -a \
    virtio_pci 9pnet_virtio 9p i2c-dev i2c-stub spidev ti-ads1015 mcp320x xhci-pci ftdi_sio |
    awk '$1 == "insmod" && !seen[$2]++ { print $2 }' |
    while read -r file; do
      xz -dcf "$file" >"$root/modules/$(basename "$file" .xz)"
      basename "$file" .xz
    done | sed 's/^i2c-stub.ko$/& chip_addr=0x40/' >"$root/modules/order"
  echo wiring.ko >>"$root/modules/order"

  rm -f "$kernel"/initrd-*
  (cd "$root" && find . | cpio --quiet -o -H newc) >"$exchange/initrd"
  mv "$exchange/initrd" "$initrd"
}
[ -f "$initrd" ] || pack_initrd
wait "$compiling"

# The devices are shared, so the files run one at a time.
cat >"$exchange/job" <<JOB
export PATH='$PATH' HOME=/run TMPDIR=/run TAP_TIMEOUT=${TAP_TIMEOUT:-120}
cd '$PWD' || exit 1
status=0
for file in $*; do node --enable-source-maps "\$file" >>/mnt/output 2>&1 || status=1; done
exit \$status
JOB

# A FIFO gives back what is written to it, so ttyS1 and ttyUSB0 echo. ttyS2 is wired to ttyS3
# through QEMU's multiplexer, which turns Ctrl-A b into a break.
mkfifo "$exchange/uart" "$exchange/usb"
touch "$exchange/output"
timeout --foreground 400 qemu-system-x86_64 -M q35 -accel tcg -cpu qemu64 -m 1024 \
  -nodefaults -display none -nic none -no-reboot \
  -kernel "$kernel/boot/vmlinuz-$release" -initrd "$initrd" \
  -append "console=ttyS0 quiet loglevel=3 panic=-1 mitigations=off" -serial "file:$exchange/console" \
  -chardev "pipe,id=uart,path=$exchange/uart" -serial chardev:uart \
  -chardev "socket,id=near,path=$exchange/cable,server=on,wait=off,mux=on" -serial chardev:near \
  -chardev "socket,id=far,path=$exchange/cable" -serial chardev:far \
  -chardev "pipe,id=usb,path=$exchange/usb" -device qemu-xhci -device usb-serial,chardev=usb,always-plugged=on \
  -virtfs local,path=/,mount_tag=host,security_model=none,readonly=on,multidevs=remap \
  -virtfs "local,path=$exchange,mount_tag=exchange,security_model=none" </dev/null ||
  echo "QEMU failed or ran out of time" >&2

cat "$exchange/output"
# QEMU's own status says nothing about the tests.
if [ -f "$exchange/passed" ]; then
  [ ! -f "$exchange/thermostat.jsonl" ] ||
    FROM_GUEST=$exchange node --enable-source-maps build/test/linux/host/replay.check.js
  exit
fi
echo "The Linux tests failed. The guest's console:" >&2
tr -d '\r' <"$exchange/console" >&2
exit 1
