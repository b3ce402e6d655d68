#!/usr/bin/env bash
# Build the Debian packages from a copy of the work tree, and pass them through lintian.
# DEB_BUILD_OPTIONS=nocheck leaves out the tests.
# shellcheck source=scripts/lib.sh
source "$(dirname "$0")/lib.sh"

[ $# -eq 0 ] || die "usage: ./run deb"
command -v dpkg >/dev/null || die "the packages can be built only on Debian and its relatives"
need "${library_packages[@]}" "${test_packages[@]}" build-essential debhelper git boost \
    lintian uthash-dev

out=$root/build/deb
rm -rf "$out"
copy_project "$out/libhtrie"
# A control file cannot name every Boost that is not the system's default, so name the one here.
sed -i "s/| libboost1.81-dev,/| $(boost_package),/" "$out/libhtrie/debian/control"
say "building in build/deb"
(cd "$out/libhtrie" && quietly dpkg-buildpackage --no-sign)
rm -rf "$out/libhtrie"
lintian --fail-on error,warning --tag-display-limit 0 "$out"/*.changes
ls "$out"/*.deb
