#!/usr/bin/env bash
# Run the test suites with another compiler, C library, word size, SIMD unit and byte order.
# shellcheck source=scripts/checks.sh
source "$(dirname "$0")/checks.sh"
# shellcheck source=scripts/sysroot.sh
source "$root/scripts/sysroot.sh"

options=(-Dtests=true -Ddebug=false)

# cross NAME PACKAGE...: build for tests/platforms/NAME.ini, and run the suites.
cross() {
    local name=$1 machine=$root/tests/platforms/$1.ini sysroot=$root/build/sysroot/$1
    need dpkg-dev "${@:2}"
    fetch_cmocka "$root/build/sysroot/cmocka"
    make_sysroot "$sysroot" "$root/build/sysroot/cmocka" "$(sed -n "s/^c = '\(.*\)'/\1/p" "$machine")"
    build "$name" "${options[@]}" --cross-file "$machine" --cross-file "$sysroot/sysroot.ini"
    run_suites "$name"
}

platform_clang() {
    need clang
    CC=clang build clang "${options[@]}"
    run_suites clang
}

platform_i686() {
    cross i686 gcc-i686-linux-gnu libc6-dev-i386-cross
}

platform_musl() {
    cross musl musl-tools
}

platform_aarch64() {
    cross aarch64 gcc-aarch64-linux-gnu libc6-dev-arm64-cross qemu-user
}

platform_s390x() {
    cross s390x gcc-s390x-linux-gnu libc6-dev-s390x-cross qemu-user
}

choose "clang i686 musl aarch64 s390x" "$@"
need "${library_packages[@]}" "${test_packages[@]}"
for name in "${chosen[@]}"; do
    step "platform_$name"
done
finish
