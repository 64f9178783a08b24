#!/bin/sh
# Installs the dependencies, unless they are already those of the lock file.
set -eu
cd "$(dirname "$0")/.."
stamp=node_modules/.installed-lock
cmp -s package-lock.json "$stamp" && exit 0
echo "Installing the dependencies. That takes about half a minute, once." >&2
npm ci --ignore-scripts --include=dev --include=optional --no-audit --no-fund >&2
cp package-lock.json "$stamp"
