#!/usr/bin/env bash
# Run every check: those of .ci/run, and then the slow ones.
# shellcheck source=scripts/checks.sh
source "$(dirname "$0")/checks.sh"

[ $# -eq 0 ] || die "usage: ./run check-all"
cd "$root"
step .ci/run
step counts_the_dictionary ./run demo
step ./run variants asan-pointer lto
step ./run count
step ./run platforms
step ./run install-check
step ./run fuzz 10
step ./run relacy
step ./run coverage
step ./run bench --quick
finish
