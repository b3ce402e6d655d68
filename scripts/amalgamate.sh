#!/usr/bin/env bash
# Write the library as a few files that build with no flags and no other package.
# shellcheck source=scripts/lib.sh
source "$(dirname "$0")/lib.sh"

[ $# -eq 1 ] || die "usage: ./run amalgamate DIR"
need gcc libc6-dev libxxhash-dev python3
exec python3 -B "$root/scripts/amalgamate" "$root" "$1"
