#!/bin/sh
# Installs the last commit into empty folders, as users do, and runs a new app in each.
# One also has tap, and so tests and type-checks it.
set -eu
checkout=$(cd "$(dirname "$0")/.." && pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

try() {
  echo "npm install $*"
  folder=$(mktemp -d "$work/user.XXXXXX")
  cd "$folder"
  echo '{}' >package.json
  npm install --silent --no-audit --no-fund "$@"
  npx --no-install brezza app new demo
  npx --no-install brezza run demo --for 2s --format json >events
  [ "$(grep -c '"message":"on"' events)" -eq 2 ] || { cat events; exit 1; }
}

# This one installs all of brezza's own dependencies, and builds it.
try "git+file://$checkout" --omit=optional &
from_git=$!

cd "$checkout"
tarball="$work/$(npm pack --silent --pack-destination "$work")"
try "$tarball" tap
npx --no-install brezza test demo
"$checkout/node_modules/.bin/tsc" -p demo
try "$tarball" --omit=optional --ignore-scripts
[ ! -d node_modules/@esbuild ] || [ -z "$(ls node_modules/@esbuild)" ]
wait "$from_git"
