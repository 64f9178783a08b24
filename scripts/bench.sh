#!/bin/sh
# Runs the benchmarks whose names are given, or all of them, each in a process of its own.
set -eu
sh scripts/install.sh
tsx scripts/build.ts
tsx scripts/compile-tests.ts
[ $# -gt 0 ] || set -- $(cd build/test/bench && ls -- *.bench.js | sed 's/\.bench\.js$//')
status=0
for name in "$@"; do
  printf '\n%s\n' "$name"
  node "build/test/bench/$name.bench.js" || status=1
done
exit $status
