#!/usr/bin/env bash
# Check that the shared object keeps its ABI, in both node variants. --update records the ABI.
# shellcheck source=scripts/checks.sh
source "$(dirname "$0")/checks.sh"
export LC_ALL=C

variants=(offset32 pointer)
baseline=tests/abi/libhtrie.abi
checksums=tests/abi/clients.sha256
symbols=debian/libhtrie1.symbols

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

clients_are_unchanged() {
    sha256sum tests/abi/client*.[ch] | diff "$checksums" -
}

[[ $* == "" || $* == --update ]] || die "usage: ./run abi [--update]"
need "${library_packages[@]}" binutils abigail-tools
cd "$root"
for variant in "${variants[@]}"; do
    # Optimisation changes no type, but makes the build slow and the DWARF harder to read.
    CC=gcc build "abi-$variant" -Dnodes="$variant" -Doptimization=0 -Ddebug=true
done

if [ $# -gt 0 ]; then
    describe_abi offset32 >"$baseline"
    debian_symbols >"$symbols"
    sha256sum tests/abi/client*.[ch] >"$checksums"
    say "rewrote $baseline, $symbols and $checksums"
fi

check "the version script lists the functions of the headers" version_script_agrees
check "the Debian symbols file lists the exports" symbols_file_agrees
check "the frozen clients are unchanged" clients_are_unchanged
check "the frozen clients compile" build_clients
check "the frozen clients call every function" clients_call_everything
for variant in "${variants[@]}"; do
    check "$variant: exports the functions of the headers, and no more" exports_agree "$variant"
    check "$variant: is libhtrie.so.1, and needs only libc" needs_only_libc "$variant"
    check "$variant: matches the baseline" matches_baseline "$variant"
    check "$variant: runs the same client binaries" clients_run "$variant"
done
finish
