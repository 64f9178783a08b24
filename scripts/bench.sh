#!/bin/sh
# Runs the benchmarks whose names are given, or all of them, each in a process of its own.
# --peer PATH adds a program with arduino-router's flags to the benchmark of the router.
# --model PATH names the .eim for the benchmark eim.
set -eu
sh scripts/install.sh
tsx scripts/build.ts
tsx scripts/compile-tests.ts
names=
while [ $# -gt 0 ]; do
  case $1 in
    --peer) BREZZA_BENCH_PEER=$(realpath "${2:?--peer needs the path of a router}") && export BREZZA_BENCH_PEER && shift ;;
    --model) BREZZA_BENCH_MODEL=$(realpath "${2:?--model needs the path of an .eim}") && export BREZZA_BENCH_MODEL && shift ;;
    *) names="$names $1" ;;
  esac
  shift
done
[ -n "$names" ] || names=$(cd build/test/bench && ls -- *.bench.js | sed 's/\.bench\.js$//')
status=0
for name in $names; do
  printf '\n%s\n' "$name"
  node "build/test/bench/$name.bench.js" || status=1
done
exit $status
