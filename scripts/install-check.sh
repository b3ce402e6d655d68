#!/usr/bin/env bash
# Install the library in each way that docs/install.md gives, outside the checkout, and count the
# dictionary's words with a program built against it.
# shellcheck source=scripts/checks.sh
source "$(dirname "$0")/checks.sh"

# The quick checks share one build of the library; each slow one makes its own.
quick="prefix destdir static cmake cxx ctypes command man"
slow="subproject git dist deb"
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

try_cmake() {
    use_shared_install
    cp "$root/tests/install/cmake/CMakeLists.txt" .
    cmake -G Ninja -S . -B build
    cmake --build build
    counts build/wordcount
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
}

try_subproject() {
    cp "$root/tests/install/subproject/meson.build" .
    copy_project subprojects/htrie
    meson setup build --prefix "$PWD/prefix" --force-fallback-for htrie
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
    if dpkg-query -W -f '${db:Status-Status}\n' libhtrie1 2>/dev/null | grep -qx installed; then
        die "libhtrie1 is installed, and this check would remove it"
    fi
    "$root/run" deb
    trap 'as_root dpkg --purge "${packages[@]}"' EXIT
    as_root dpkg --install "$root"/build/deb/{libhtrie1,libhtrie-dev,htrie,htrie-bench}_*.deb
    wordcount_works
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
