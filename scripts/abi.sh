#!/usr/bin/env bash
# Check that the shared object keeps its ABI, in both node variants. --update records the ABI.
# shellcheck source=scripts/checks.sh
source "$(dirname "$0")/checks.sh"
export LC_ALL=C

variants=(offset32 pointer)
baseline=tests/abi/libhtrie.abi
checksums=tests/abi/clients.sha256
symbols=debian/libhtrie1.symbols

other_hash=-DHTRIE_MULTIPLIER_=0xd6e8feb86659fd93ULL

library() {
    echo "build/abi-$1/src/libhtrie.so.1"
}

# As the compiler sees them, so that a declaration counts with or without HTRIE_API.
declared_functions() {
    local header
    for header in include/htrie.h include/htrie/*.h; do
        printf '#include "%s"\n' "$header"
    done | gcc -x c -fsyntax-only -Iinclude -aux-info "$scratch/prototypes" -
    sed -nE 's|^/\* include/.* \*/ extern [^(]*[ *](\w+) \(.*|\1|p' "$scratch/prototypes" | sort -u
}

# exports VARIANT: a line "TYPE NAME@@NODE" for each symbol, and "A NODE" for each version node.
exports() {
    nm --dynamic --defined-only "$(library "$1")" | cut -d ' ' -f 2-
}

describe_abi() {
    abidw --headers-dir include --drop-private-types --drop-undefined-syms \
        --exported-interfaces-only --no-corpus-path --no-comp-dir-path --no-show-locs \
        --no-architecture --no-elf-needed --type-id-style hash "$(library "$1")"
}

# A symbol of the node HTRIE_1.2 first shipped in 1.2.0.
debian_symbols() {
    printf '%s\n' 'libhtrie.so.1 libhtrie1 #MINVER#' '* Build-Depends-Package: libhtrie-dev'
    exports offset32 | sed -E 's/^A (.*)/A \1@@\1/; s/^. (.*)@@(HTRIE_(.*))/ \1@\2 \3.0/' | sort
}

version_script_agrees() {
    declared_functions >"$scratch/declared"
    sed -nE 's/^ +(\w+);$/\1/p' src/libhtrie.map | sort | diff "$scratch/declared" -
}

# Anything but a versioned function keeps its type letter, and so shows as a difference.
exports_agree() {
    declared_functions >"$scratch/declared"
    exports "$1" | sed -E '/^A HTRIE_/d; s/^T (.*)@@HTRIE_.*/\1/' | sort | diff "$scratch/declared" -
}

needs_only_libc() {
    readelf --dynamic "$(library "$1")" | sed -nE 's/.*\((NEEDED|SONAME)\).*\[(.*)\]/\1 \2/p' |
        diff <(printf '%s\n' 'NEEDED libc.so.6' 'SONAME libhtrie.so.1') -
}

matches_baseline() {
    describe_abi "$1" >"$scratch/$1.abi"
    abidiff --harmless --no-default-suppression "$baseline" "$scratch/$1.abi"
}

symbols_file_agrees() {
    debian_symbols | diff "$symbols" -
}

build_clients() {
    local source
    mkdir "$scratch/clients"
    for source in tests/abi/client_*.c; do
        gcc -std=c99 -Wall -Wextra -Wpedantic -Werror -Iinclude "$source" "$(library offset32)" \
            -o "$scratch/clients/$(basename "$source" .c)"
    done
}

clients_call_everything() {
    declared_functions >"$scratch/declared"
    nm --dynamic --undefined-only "$scratch"/clients/* | sed -nE 's/.* U (htrie_\w+)@.*/\1/p' |
        sort -u | diff "$scratch/declared" -
}

clients_run() {
    local client
    for client in "$scratch"/clients/*; do
        LD_BIND_NOW=1 LD_LIBRARY_PATH=$(dirname "$(library "$1")") "$client"
    done
}

# inline_client COMPILER FLAG...: build the client of the inline code, and run it.
inline_client() {
    "$@" -O2 -Wall -Wextra -Wpedantic -Werror -Iinclude tests/abi/client_1_2.c -x none \
        "$(library offset32)" -o "$scratch/inline"
    LD_LIBRARY_PATH=$(dirname "$(library offset32)") "$scratch/inline"
}

inline_clients_run() {
    local mode
    for mode in -UHTRIE_PORTABLE -DHTRIE_PORTABLE "-DHTRIE_NO_INLINE $other_hash"; do
        # shellcheck disable=SC2086 # a mode may be two flags
        inline_client "$@" $mode
    done
}

inline_client_runs_under_pragma_pack() {
    printf '%s\n' '#include <htrie.h>' '#pragma pack(push, 1)' '#include <htrie/private/view.h>' \
        '#pragma pack(pop)' >"$scratch/packing.h"
    inline_client gcc -include "$scratch/packing.h"
}

# So that passing with closed views is known to prove something.
another_hash_fails_with_open_views() {
    { inline_client gcc "$other_hash" || true; } 2>&1 | grep -E 'client_1_2.c:[0-9]+: expected'
}

inline_code_needs_its_release() {
    printf '%s\n' '#include <htrie/typed.h>' 'HTRIE_DEFINE_PACKED_SET(set, int)' \
        'bool has(set *s) { return set_contains(s, 1); }' 'int main(void) { return 0; }' |
        gcc -O2 -Iinclude -x c - -x none "$(library offset32)" -o "$scratch/lookup"
    readelf --version-info "$scratch/lookup" | grep -F 'Name: HTRIE_1.2'
}

# Programs carry the private headers' code, so those are frozen too.
frozen_checksums() {
    sha256sum tests/abi/client*.[ch] include/htrie/private/*.h
}

clients_are_unchanged() {
    frozen_checksums | diff "$checksums" -
}

[[ $* == "" || $* == --update ]] || die "usage: ./run abi [--update]"
need "${library_packages[@]}" binutils g++ clang tcc abigail-tools
cd "$root"
for variant in "${variants[@]}"; do
    # Optimisation changes no type, but makes the build slow and the DWARF harder to read.
    CC=gcc build "abi-$variant" -Dnodes="$variant" -Doptimization=0 -Ddebug=true
done
# It stands for a later release, with another layout and hash.
CC=gcc build abi-closed -Doptimization=0 -Dc_args="-DHTRIE_CLOSED_VIEWS $other_hash"

if [ $# -gt 0 ]; then
    describe_abi offset32 >"$baseline"
    debian_symbols >"$symbols"
    frozen_checksums >"$checksums"
    say "rewrote $baseline, $symbols and $checksums"
fi

check "the version script lists the functions of the headers" version_script_agrees
check "the Debian symbols file lists the exports" symbols_file_agrees
check "the frozen clients and inline code are unchanged" clients_are_unchanged
check "the frozen clients compile" build_clients
check "the frozen clients call every function" clients_call_everything
for variant in "${variants[@]}"; do
    check "$variant: exports the functions of the headers, and no more" exports_agree "$variant"
    check "$variant: is libhtrie.so.1, and needs only libc" needs_only_libc "$variant"
    check "$variant: matches the baseline" matches_baseline "$variant"
    check "$variant: runs the same client binaries" clients_run "$variant"
done
check "closed views and another hash: runs the same client binaries" clients_run closed
check "open views and another hash: the client notices" another_hash_fails_with_open_views
check "inline code cannot be loaded with an earlier release" inline_code_needs_its_release
check "inline code bears #pragma pack" inline_client_runs_under_pragma_pack
for cc in gcc clang; do
    check "$cc: inline code works as C99" inline_clients_run $cc -std=c99
    check "$cc: inline code works as C++11" inline_clients_run $cc -x c++ -std=c++11
done
check "tcc: typed maps work as C99" inline_client tcc -std=c99
check "clang without GNU C: typed maps work as C99" inline_client clang -fgnuc-version=0 -std=c99
finish
