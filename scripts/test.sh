#!/bin/sh
# Runs the compiled tap tests under Node's own runner, which starts each file a second sooner than tap's.
set -eu
[ $# -gt 0 ] || set -- $(cat build/test/suite)
TAP_TIMEOUT=120 exec node --enable-source-maps --test --test-concurrency=3 --test-reporter=spec "$@"
