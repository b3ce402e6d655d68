#!/usr/bin/env bash
# Compile the library and its headers with strict warnings as errors, and check the Python's types.
# shellcheck source=scripts/checks.sh
source "$(dirname "$0")/checks.sh"

warnings=(-Werror -Wall -Wextra -Wpedantic -Wconversion -Wsign-conversion -Wshadow -Wcast-qual -Wvla
    -Wundef -Wwrite-strings -Wformat=2)
c_warnings=("${warnings[@]}" -Wstrict-prototypes -Wmissing-prototypes -Wold-style-definition)
cxx_warnings=("${warnings[@]}" -Wold-style-cast -Wzero-as-null-pointer-constant)

# library COMPILER FLAG...
library() {
    project_files 'src/*.c' 'subprojects/*.c' | xargs -P "$(nproc)" -n 16 \
        "$@" -std=c11 -fsyntax-only "${c_warnings[@]}" -Iinclude -Isrc -Isubprojects/htrie-siphash
}

# headers COMPILER FLAG...: each must stand alone, and bear being included twice.
headers() {
    local header
    for header in include/htrie.h include/htrie/*.h; do
        printf '#include <%s>\n' "${header#include/}"{,} | "$@" -fsyntax-only -Iinclude -
    done
}

windows_code() {
    x86_64-w64-mingw32-gcc -std=c11 -fsyntax-only "${c_warnings[@]}" -DHTRIE_STATIC -Iinclude -Isrc \
        -Isubprojects/htrie-siphash src/base/*_windows.c
}

# XXH_INLINE_ALL also shows xxHash's private names, which any of its releases may change.
xxhash_names_are_public() {
    gcc -E -DXXH_STATIC_LINKING_ONLY -include xxhash.h -x c /dev/null >"$scratch/public"
    grep -rhoE '\bXXH\w+[a-z]\w*' src | sort -u | while read -r name; do
        grep -qw "$name" "$scratch/public" || die "$name is private to xxHash"
    done
}

# Each directory is a program, or holds some, so each is checked apart.
python_types() {
    project_files '*.py' | xargs dirname | sort -u | while read -r dir; do
        (cd "$dir" &&
            MYPYPATH=$root/docs/examples mypy --strict --cache-dir "$root/build/mypy" ./*.py)
    done
}

[ $# -eq 0 ] || die "usage: ./run typecheck"
need "${library_packages[@]}" g++ clang gcc-mingw-w64-x86-64-win32 git mypy
cd "$root"
for cc in gcc clang; do
    check "$cc: the library" library $cc
    check "$cc: the library, with pointers and the portable match" \
        library $cc -DHTRIE_NODES_POINTER -DHTRIE_PORTABLE
    check "$cc: the headers as C99" headers $cc -x c -std=c99 "${c_warnings[@]}"
    check "$cc: the headers as C++11" headers $cc -x c++ -std=c++11 "${cxx_warnings[@]}"
    check "$cc: the headers after Qt's macros" headers $cc -x c++ -Dslots= -Dsignals=public -Demit=
done
check "MinGW-w64: the code for Windows" windows_code
check "only public names of xxHash" xxhash_names_are_public
check "mypy --strict" python_types
finish
