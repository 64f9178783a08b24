#!/bin/sh
# Runs the compiled checks of brezza against real files that are not part of this repository.
set -eu
[ -d "${1:-}" ] || { echo "usage: npm run test:corpus -- FOLDER" >&2; exit 2; }
BREZZA_CORPUS=$(cd "$1" && pwd)
export BREZZA_CORPUS
exec sh scripts/test.sh build/test/corpus/*.check.js
