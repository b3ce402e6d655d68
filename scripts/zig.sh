# shellcheck shell=bash
# The platforms for which zig has a compiler and a C library. Source it after checks.sh.
# shellcheck disable=SC2154 # checks.sh sets $root and $scratch

# shellcheck disable=SC2034 # the caller uses it
zig_platforms="macos freebsd glibc-2.17 wasi"

# zig_build TARGET [FLAG...]: compile the drop-in source, and link each frozen client with it as
# client_*.out. The flags are for the clients. It leaves the shell in a folder of its own.
zig_build() {
    local source
    mkdir "$scratch/$1"
    cd "$scratch/$1" || return
    export ZIG_GLOBAL_CACHE_DIR=$root/build/zig ZIG_LOCAL_CACHE_DIR=$root/build/zig
    zig_cc=(zig cc -target "$1" -O1 -g0 -Wall -Wextra -Werror -I.)
    "$root/run" amalgamate .
    printf '%s\n' htrie*.c | xargs -P "$(nproc)" -n 1 "${zig_cc[@]}" -c
    for source in "$root"/tests/abi/client_*.c; do
        "${zig_cc[@]}" "${@:2}" -o "$(basename "$source" .c).out" "$source" htrie*.o
    done
}

zig_build_command() {
    "${zig_cc[@]}" -I"$root/src" -o htrie.out "$root"/src/tools/*.c htrie*.o
}

platform_macos() {
    zig_build aarch64-macos
    zig_build_command
}

platform_freebsd() {
    zig_build x86_64-freebsd -pthread
    zig_build_command
}

# The programs ask for nothing newer, but run here with this system's own glibc.
platform_glibc-2.17() {
    local client
    zig_build x86_64-linux-gnu.2.17 -pthread
    zig_build_command
    readelf --version-info ./*.out | sed -nE 's/.*Name: GLIBC_([0-9.]+).*/\1/p' | sort -V |
        tail -n 1 | grep -x 2.17
    for client in client_*.out; do
        "./$client"
    done
    for client in command tables; do
        HTRIE=$PWD/htrie.out PYTHONPATH=$root/docs/examples \
            python3 -B "$root/tests/image/test_$client.py"
    done
}

platform_wasi() {
    local client
    command -v node >/dev/null || need nodejs
    zig_build wasm32-wasi -include "$root/tests/platforms/wasi/posix.h"
    # zig's C library has stand-ins for threads, but not every one for WASI does.
    if grep -l pthread_ htrie*.o; then
        die "those objects need threads"
    fi
    for client in client_*.out; do
        mkdir "$client.tmp"
        node --no-warnings --experimental-wasi-unstable-preview1 "$root/tests/platforms/wasi/run.js" \
            "$client" "$client.tmp"
    done
}
