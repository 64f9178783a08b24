#!/bin/sh
# Unpacks Debian's kernel, its headers and busybox under .cache/linux, installing none of them.
# Prints the folder, which is named after the kernel's release.
set -eu
cd "$(dirname "$0")/.."

dependencies() { apt-cache depends "$1" 2>/dev/null | sed -n "s/^ *Depends: \($2\)$/\1/p"; }

for folder in "$PWD"/.cache/linux/*-amd64; do
  if [ -d "$folder" ]; then echo "$folder" && exit; fi
done

# Debian replaces its kernels, so the release is looked up. Debian 12 has 6.12 under its own name.
newest() {
  for package in linux-image-6.12-amd64 linux-image-amd64; do
    dependencies "$package" 'linux-image-[0-9].*'
  done | sed -n '1s/^linux-image-//p'
}
[ -n "$(newest)" ] || apt-get update -qq >&2
release=$(newest)
[ -n "$release" ] || { echo "apt knows no amd64 kernel; the rig needs Debian on x64" >&2; exit 1; }

folder=$PWD/.cache/linux/$release
rm -rf "$folder.partial"
mkdir -p "$folder.partial"
cd "$folder.partial"
apt-get download -qq -o APT::Sandbox::User="$(id -un)" "linux-image-$release" "linux-headers-$release" \
  busybox-static $(dependencies "linux-headers-$release" 'linux-\(kbuild\|headers\)-.*') >&2
ls ./*.deb | xargs -P 2 -I PACKAGE dpkg -x PACKAGE .
rm ./*.deb
[ -d lib/modules ] || ln -s usr/lib lib
sed -i "s| /usr/src/| $folder/usr/src/|" "usr/src/linux-headers-$release/Makefile"
mv "$folder.partial" "$folder"
echo "$folder"
