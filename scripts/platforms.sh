#!/usr/bin/env bash
# Run the test suites with another compiler, C library, system, word size, SIMD unit and byte order.
# shellcheck source=scripts/checks.sh
source "$(dirname "$0")/checks.sh"
# shellcheck source=scripts/sysroot.sh
source "$root/scripts/sysroot.sh"
# shellcheck source=scripts/zig.sh
source "$root/scripts/zig.sh"

options=(-Dtests=true -Dassertions=true -Ddebug=false)

# prepare NAME PACKAGE...: set $cross_files to the options that build for tests/platforms/NAME.ini.
prepare() {
    local machine=$root/tests/platforms/$1.ini sysroot=$root/build/sysroot/$1
    need dpkg-dev "${@:2}"
    fetch_cmocka "$root/build/sysroot/cmocka"
    make_sysroot "$sysroot" "$root/build/sysroot/cmocka" "$(sed -n "s/^c = '\(.*\)'/\1/p" "$machine")"
    cross_files=(--cross-file "$machine" --cross-file "$sysroot/sysroot.ini")
}

# cross NAME PACKAGE...: build for that platform, and run the suites.
cross() {
    prepare "$@"
    build "$1" "${options[@]}" "${cross_files[@]}"
    run_suites "$1"
}

# install_into NAME: install build/NAME under $scratch/NAME, and point pkg-config there.
install_into() {
    quietly meson install -C "$root/build/$1" --no-rebuild --destdir "$scratch/$1"
    export PKG_CONFIG_SYSROOT_DIR=$scratch/$1 PKG_CONFIG_LIBDIR=$scratch/$1/usr/local/lib/pkgconfig
}

platform_clang() {
    need clang
    CC=clang build clang "${options[@]}"
    run_suites clang
}

platform_i686() {
    cross i686 gcc-i686-linux-gnu libc6-dev-i386-cross qemu-user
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

# A compiler that does not claim to be gcc gets the plain C of base/compiler.h, and a system that
# is not Linux the code for macOS and the BSDs, which glibc happens to be able to run.
platform_plain() {
    need clang libclang-rt-dev
    local compiler=(clang -fgnuc-version=0 -fno-strict-aliasing -U__SSE2__ -U__linux__ -D__OpenBSD__)
    # No extension may be left in our own lines, but for those behind the C library's macros.
    (cd "$root" && project_files 'src/*.c' 'subprojects/*.c' |
        xargs "${compiler[@]}" -E -std=c11 -Iinclude -Isrc -Isubprojects/htrie-siphash) |
        awk '/^# [0-9]+ "/ { file = $3; next }
            file ~ /^"(src|include|subprojects)/ && !/__builtin_(offsetof|va_)|__pthread_/ &&
            /__attribute|__builtin|__asm|__typeof|__int128|#pragma/ { print file ": " $0 }' |
        sort -u | diff /dev/null -
    CC="${compiler[*]}" build plain "${options[@]}" -Doptimization=1
    say "without weak symbols, a library that is built with AddressSanitizer poisons its memory"
    "$root/run" amalgamate "$scratch/plain"
    "${compiler[@]}" -fsanitize=address -w -I"$scratch/plain" -o "$scratch/user" \
        "$root/tests/memory/user.c" "$scratch"/plain/*.c
    python3 "$root/tests/memory/checkers.py" asan "$scratch/user"
    run_suites plain
}

# A 486 has no 64-bit atomics, so both libraries must bring in libatomic.
platform_i486() {
    prepare i686 gcc-i686-linux-gnu libc6-dev-i386-cross qemu-user
    printf "[binaries]\nc = ['i686-linux-gnu-gcc', '-march=i486']\n" >"$root/build/sysroot/i486.ini"
    build i486 -Ddebug=false -Doptimization=g --libdir lib "${cross_files[@]}" \
        --cross-file "$root/build/sysroot/i486.ini"
    readelf --dynamic "$root/build/i486/src/libhtrie.so" | grep -F libatomic
    install_into i486
    pkg-config --static --cflags --libs htrie |
        xargs i686-linux-gnu-gcc -static -o "$scratch/client" "$root/tests/abi/client_1_0.c"
    qemu-i386 "$scratch/client"
}

platform_windows() {
    local tools=x86_64-w64-mingw32 dll=$root/build/windows/src/libhtrie-1.dll name
    export WINEPREFIX=$root/build/sysroot/wine WINEDEBUG=-all LC_ALL=C.UTF-8
    export WINEPATH=/usr/$tools/lib # the tests' own threads come from winpthread
    prepare windows cmake gcc-mingw-w64-x86-64-win32 wine wine64
    [ -d "$WINEPREFIX" ] || quietly wineboot --init
    build windows "${options[@]}" --libdir lib "${cross_files[@]}"

    say "the DLL needs only Windows, and exports only the public functions"
    $tools-objdump -p "$dll" | sed -n 's/.*DLL Name: //p' | sort |
        diff <(printf '%s\n' ADVAPI32.dll KERNEL32.dll msvcrt.dll) -
    $tools-objdump -p "$dll" | sed -nE 's/^\s+\[ *[0-9]+\] (\w+)$/\1/p' | sort |
        diff <(sed -nE 's/^ +(\w+);$/\1/p' "$root/src/libhtrie.map" | sort) -

    say "CMake finds both libraries"
    install_into windows
    cp "$root/tests/install/cmake/CMakeLists.txt" "$root/docs/examples/wordcount.c" "$scratch"
    quietly cmake -G Ninja -S "$scratch" -B "$scratch/cmake" -DCMAKE_SYSTEM_NAME=Windows \
        -DCMAKE_C_COMPILER=$tools-gcc -DCMAKE_PREFIX_PATH="$scratch/windows/usr/local"
    quietly cmake --build "$scratch/cmake"
    for name in wordcount wordcount_static; do
        echo to be or not to be |
            WINEPATH=$scratch/windows/usr/local/bin wine "$scratch/cmake/$name.exe" |
            grep -F '6 words, 4 distinct'
    done

    say "the amalgamation needs no flags"
    "$root/run" amalgamate "$scratch/drop-in"
    $tools-gcc -I"$scratch/drop-in" -o "$scratch/client.exe" "$root/tests/abi/client_1_0.c" \
        "$scratch"/drop-in/*.c
    WINEPATH='' wine "$scratch/client.exe"

    run_suites windows
}

names="clang plain i686 i486 musl aarch64 s390x windows"
if command -v zig >/dev/null; then
    names+=" $zig_platforms"
else
    say "zig is not on the PATH, so these are left out: $zig_platforms"
fi
choose "$names" "$@"
need "${library_packages[@]}" "${test_packages[@]}"
for name in "${chosen[@]}"; do
    step "platform_$name"
done
finish
