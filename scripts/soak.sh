#!/bin/sh
# Runs both halves of the compiled soak, also if the first fails.
status=0
for half in simulated-day random-kills; do node "build/test/soak/$half.soak.js" || status=1; done
exit $status
