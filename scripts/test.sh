#!/usr/bin/env bash
# Run the test suites against the shared object.
# shellcheck source=scripts/lib.sh
source "$(dirname "$0")/lib.sh"

need "${library_packages[@]}" "${test_packages[@]}"
build test -Dtests=true -Dassertions=true
run_suites test "$@"
