#!/usr/bin/env bash
# Install the library in each way that docs/install.md gives, outside the checkout, and count the
# dictionary's words with a program built against it.
# shellcheck source=scripts/checks.sh
source "$(dirname "$0")/checks.sh"

# The quick checks share one build of the library; each slow one makes its own.
quick="prefix destdir static plugin cmake cxx ctypes command man docs drop-in"
slow="amalgamation subproject git dist deb"
prefix=$scratch/prefix

# install_from SOURCE PREFIX MESON_OPTION...
install_from() {
    meson setup "$1/build" "$1" --prefix "$2" --libdir lib "${@:3}"
    meson install -C "$1/build"
}

use_prefix() {
    export PKG_CONFIG_LIBDIR=$1/lib/pkgconfig LD_LIBRARY_PATH=$1/lib
}

use_shared_install() {
    if [ ! -d "$prefix" ]; then
        copy_project "$scratch/source"
        install_from "$scratch/source" "$prefix" -Dman=true
    fi
    use_prefix "$prefix"
}

# flags [PKG_CONFIG_OPTION...]: for xargs, which undoes pkg-config's escaping of spaces.
flags() {
    pkg-config "$@" --cflags --libs htrie
}

counts() {
    counts_the_dictionary "$@" <"$scratch/dictionary"
}

wordcount_works() {
    flags | xargs cc -o wordcount wordcount.c
    readelf --dynamic wordcount | grep -F '[libhtrie.so.1]'
    counts ./wordcount
}

try_prefix() {
    use_shared_install
    wordcount_works
}

try_destdir() {
    use_shared_install
    DESTDIR=$PWD/stage meson install -C "$scratch/source/build"
    diff -r "$prefix" "stage$prefix"
    use_prefix "$PWD/stage$prefix"
    PKG_CONFIG_SYSROOT_DIR=$PWD/stage wordcount_works
}

try_static() {
    use_shared_install
    # A static library has no version script: a name without our prefixes could clash.
    nm --extern-only --defined-only --format=just-symbols "$prefix/lib/libhtrie.a" |
        sed -E '/^(htrie|hti)_/d' | diff /dev/null -
    flags --static | xargs cc -static -o wordcount wordcount.c
    LD_LIBRARY_PATH='' counts ./wordcount
}

# plugin_exports CC_ARGUMENT...: the names of ours that a shared object with a map in it exports.
plugin_exports() {
    printf '%s\n' '#include <htrie.h>' 'htrie *map;' \
        '__attribute__((visibility("default"))) int start(void) { return htrie_create(0, &map); }' |
        cc -shared -fPIC -fvisibility=hidden -o plugin.so -x c - -x none "$@"
    nm --dynamic --format=just-symbols plugin.so | sed -nE '/^(htrie|hti)_/p'
}

try_plugin() {
    use_shared_install
    "$root/run" amalgamate .
    plugin_exports -I"$prefix/include" "$prefix/lib/libhtrie.a" | diff /dev/null -
    plugin_exports -I. htrie.c | diff /dev/null -
    plugin_exports -I. -DHTRIE_EXPORT htrie.c | grep -x htrie_create
}

# cmake_works CMAKE_OPTION...
cmake_works() {
    cp "$root/tests/install/cmake/CMakeLists.txt" .
    cmake -G Ninja -S . -B build "$@"
    cmake --build build
    readelf --dynamic build/wordcount | grep -F '[libhtrie.so.1]'
    readelf --dynamic build/wordcount_static | sed -n /libhtrie/p | diff /dev/null -
    counts build/wordcount
    counts build/wordcount_static
}

# From a prefix that has moved, and with no help from pkg-config or the loader's path.
try_cmake() {
    use_shared_install
    unset PKG_CONFIG_LIBDIR LD_LIBRARY_PATH
    cp -a "$prefix" "moved prefix"
    cmake_works -DCMAKE_PREFIX_PATH="$PWD/moved prefix"
    ldd build/wordcount | grep -F "moved prefix/lib/libhtrie.so.1"
    cmake --install build --prefix bundle
    LD_LIBRARY_PATH=bundle/lib ldd bundle/bin/wordcount | grep -F bundle/lib/libhtrie.so.1
    sed -i 's/htrie 1.1/htrie 1.99/' CMakeLists.txt
    { cmake build 2>&1 || true; } | tr -s ' \n' ' ' |
        grep -F 'compatible with requested version "1.99"'
}

try_cxx() {
    use_shared_install
    flags | xargs c++ -std=c++11 -Wall -Wextra -Wpedantic -Werror -o wordcount \
        "$root/tests/install/wordcount.cpp"
    counts ./wordcount
}

try_ctypes() {
    use_shared_install
    counts python3 "$root/tests/install/wordcount.py"
}

# command_works COMMAND: an image of the dictionary's words has each of them once.
command_works() {
    LC_ALL=C tr -s '[:space:]' '\n' <"$scratch/dictionary" | "$1" build --raw words.img
    "$1" verify words.img
    "$1" info words.img | grep -E '^entries: +668163$'
    "$1" get words.img zymogen
}

try_command() {
    use_shared_install
    command_works "$prefix/bin/htrie"
}

try_man() {
    use_shared_install
    man -M "$prefix/share/man" 1 htrie | grep -F -e --align
    mandoc -T lint -W warning "$prefix/share/man/man1/htrie.1"
    man -M "$prefix/share/man" 7 htrie | grep -F HTRIE_MAX_KEY_LEN
    man -M "$prefix/share/man" 3 htrie_find | grep -F 'bool htrie_find('
    man -M "$prefix/share/man" 3 htrie_ordered_set >page
    grep -F 'int main(void)' page
    sed -n '/^SEE ALSO/,$p' page | grep -F 'htrie_persistent_set(3)'
    grep -l '^\.TH' "$prefix"/share/man/man3/* | while read -r page; do
        grep -qx '.SH RETURN VALUE' "$page" || die "$page does not say what is returned"
    done
}

# links_work DIRECTORY: each relative link in its pages leads to a file inside it.
links_work() {
    python3 -B "$root/scripts/package_docs.py" --check "$1"
}

try_docs() {
    python3 -B "$root/scripts/package_docs.py" doc
    links_work doc
}

# The pair alone makes a program, and every further file compiles without a warning.
try_drop-in() {
    "$root/run" amalgamate all
    cc -std=c11 -Wall -Wextra -Werror -fsyntax-only all/*.c
    cp all/htrie.[ch] .
    grep -F 'Yann Collet' htrie.c
    grep -F 'Permission is hereby granted' htrie.h
    cc -M htrie.c | sed -n /xxhash/p | diff /dev/null -
    sed -i 's/<htrie.h>/"htrie.h"/' wordcount.c
    # A copy of the system's headers without those of the optional packages.
    cp -as /usr/include include
    rm -r include/{valgrind,xxhash.h}
    cc -nostdinc -isystem "$(cc -print-file-name=include)" -isystem include \
        -isystem "include/$(cc -dumpmachine)" -o wordcount wordcount.c htrie.c
    counts ./wordcount
}

# The contract tests and the ABI clients, on an optimised build of the amalgamation.
try_amalgamation() {
    need "${test_packages[@]}"
    local name tests=$root/build/test/tests
    "$root/run" amalgamate .
    printf '%s\n' htrie*.c | xargs -P "$(nproc)" -n 1 cc -O2 -Wall -Wextra -Werror -c
    for name in ordered persistent concurrent; do
        cc -I. -o alone wordcount.c htrie.o "htrie_$name.o"
    done
    for name in "$root"/tests/abi/client_*.c; do
        cc -I. -o client "$name" htrie*.o
        ./client
    done
    configure test -Dtests=true
    ninja -C "$root/build/test" tests/contract-tests
    cc -o contract "$tests"/contract-tests.p/*.o htrie*.o "$tests"/lib{support,suite}.a -lcmocka -lm
    for name in map persistent ordered indexed concurrent; do
        ./contract $name
        ./contract $name readers
    done
}

# The parent has a subproject called siphash, and ours must be optimised as the library is.
try_subproject() {
    cp "$root/tests/install/subproject/meson.build" .
    copy_project subprojects/htrie
    mkdir subprojects/siphash
    echo "project('siphash')" >subprojects/siphash/meson.build
    meson setup build --prefix "$PWD/prefix" --force-fallback-for htrie -Doptimization=1
    grep -E '"command": .* -O1 .*/siphash\.c"' build/compile_commands.json
    meson install -C build
    find prefix ! -type d | diff <(echo prefix/bin/wordcount) -
    counts prefix/bin/wordcount
}

try_git() {
    git clone "file://$root" clone
    install_from clone "$PWD/a prefix with spaces"
    rm -rf clone
    use_prefix "$PWD/a prefix with spaces"
    wordcount_works
}

try_dist() {
    git clone "file://$root" clone
    meson setup clone/build clone
    meson dist -C clone/build --no-tests
    mkdir source
    tar -xf clone/build/meson-dist/htrie-*.tar.xz -C source --strip-components 1
    install_from source "$PWD/prefix"
    rm -rf clone source
    use_prefix "$PWD/prefix"
    wordcount_works
}

try_deb() {
    # Not local: the trap runs after this returns.
    packages=(libhtrie1 libhtrie-dev htrie htrie-bench)
    if is_installed libhtrie1; then
        die "libhtrie1 is installed, and this check would remove it"
    fi
    "$root/run" deb
    trap 'as_root dpkg --purge "${packages[@]}"' EXIT
    as_root dpkg --install "$root"/build/deb/{libhtrie1,libhtrie-dev,htrie,htrie-bench}_*.deb
    wordcount_works
    cmake_works
    dpkg-deb --extract "$root"/build/deb/libhtrie-dev_*.deb dev # dpkg may be set to drop docs
    links_work dev/usr/share/doc/libhtrie-dev
    command_works htrie
    man 1 htrie | grep -F -e --align
    htrie-bench -w u64 -n 10k -r 1 -p insert,hit --counters none
    man 1 htrie-bench | grep -F -e --contenders
    mandoc -T lint -W warning "$(man -w 1 htrie-bench)"
    man 3 htrie_find | grep -F 'bool htrie_find('
    dpkg-query -W -f '${Depends}\n' "${packages[@]}" | tr , '\n' |
        sed -E '/^ ?(libc6|libgcc-s1|libstdc\+\+6|libhtrie1) /d' | diff /dev/null -
}

in_new_directory() {
    mkdir "$scratch/try-$1"
    cd "$scratch/try-$1"
    cp "$root/docs/examples/wordcount.c" .
    "try_$1"
}

if [ "$*" = --quick ]; then
    choose "$quick"
else
    choose "$quick $slow" "$@"
fi
need "${library_packages[@]}" binutils cmake dict-gcide g++ git man-db mandoc python3 xz-utils
gzip -dc /usr/share/dictd/gcide.dict.dz >"$scratch/dictionary"
for name in "${chosen[@]}"; do
    check "install: $name" in_new_directory "$name"
done
finish
