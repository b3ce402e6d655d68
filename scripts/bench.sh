#!/usr/bin/env bash
# Runs the published benchmarks, and rewrites their tables and charts in docs/performance.md.
# shellcheck source=scripts/lib.sh
source "$(dirname "$0")/lib.sh"

default_sections=(map small memory classics hashes nodes cold persistent ordered concurrent)

usage() {
    cat <<END
usage: ./run bench [--quick] [SECTION...]

The sections are: ${default_sections[*]}
With none named it runs them all, in about 20 minutes on an idle machine.

  scale    100M keys; runs only if named, and needs 18 GiB and about 12 minutes
  --quick  a rehearsal on few keys, written to build/bench/quick and not to docs
END
}

# measure NAME OPTION...: one run of htrie-bench, in the build that $nodes names.
measure() {
    local name=$1 dir=bench note=
    shift
    if [ "${nodes:-offset32}" = pointer ]; then
        dir=bench-pointer
        note='  # -Dnodes=pointer'
    fi
    say "measuring $name"
    printf 'htrie-bench %s%s\n' "$*" "$note" >"$results/$name.args"
    "$root/build/$dir/tests/bench/htrie-bench" "$@" "${overrides[@]}" --counters none --csv \
        -o "$results/$name.csv"
}

build_pointer_variant() {
    build bench-pointer -Dbench=true -Dbench_peers=boost -Dnodes=pointer
}

section_map() {
    measure map -w words,bytes16,u64,urls -p insert,hit,miss,batch-hit,latency -r 9
    measure map-large -w bytes16,u64 -n 10M --lookups 2M -p insert,hit,miss,batch-hit,latency -r 5
    measure map-rest -w words,bytes16 -p batch-insert,update,remove,churn,walk -r 3
    measure map-peers -w words,hex,bytes16,bytes64,urls,u64 -p insert,hit -r 5 \
        -c abseil,unordered-map,glib,uthash,khash -b htrie
}

section_small() {
    measure small -w hex -p cycle -r 21
    measure small-arena -w hex -p cycle -r 21 -c htrie/arena -b trie4
}

section_memory() {
    measure memory-sweep -w bytes16,u64 -n 10M -p sweep
    measure memory-sweep-strings -w words,urls -p sweep
    measure memory -w words,bytes16,u64 -p memory -c tables
}

section_classics() {
    local entries=htrie,trie4,trie4/malloc,trie4-offsets,trie4-tagged,hash-tree,hash-forest,treap
    measure classics -w bytes64 -n 512,8Ki,128Ki -p insert,hit -r 5 -c $entries -b open-table
    measure classics-large -w bytes64 -n 1Mi -p insert -r 1 -c $entries -b open-table
}

section_hashes() {
    local hash entries=htrie
    for hash in xxh3-call siphash13 siphash24 murmur3 farmhash wyhash loop; do
        entries+=,htrie/$hash
    done
    measure hashes -w words,bytes16,urls -n 500k -p insert,hit -r 3 -c "$entries"
}

section_nodes() {
    local nodes
    build_pointer_variant
    for nodes in offset32 pointer; do
        measure nodes-$nodes -w words,bytes16,u64 -p insert,hit,miss,batch-hit,memory -r 5
    done
}

section_cold() {
    measure cold -w words,bytes16,u64 -p insert,latency -r 5 --cold --warmups 0
}

section_persistent() {
    measure persistent -w words -p insert,hit,versions -r 7 -c persistent -b boost
    measure persistent-diff -w bytes16 -p diff -r 3 -c persistent
}

section_ordered() {
    local phases=insert,hit,ordered-walk,seek,prefix
    measure ordered-words -w words -p $phases,memory -r 7 -c ordered,judy
    measure ordered-judy -w bytes16,urls --lookups 250k -p $phases -r 3 -c ordered,judy
    measure ordered-slow -w bytes16,urls --lookups 250k -p $phases -r 1 -c ordered,hat-trie,btree
    measure ordered-set -w u32 -p insert,ordered-walk -r 3 -c ordered,std-sort,judy,judy1
    measure ordered-indexed -w words -p insert,hit -r 9 -c ordered-indexed -b htrie
    measure ordered-classics -w words,u32 -n 100k -p insert,hit,ordered-walk -r 3 \
        -c ordered,std-map,treap,patricia,edge-table
}

section_concurrent() {
    measure concurrent-mix -w bytes16 -t 1,2 -p mix --ops 200k -r 7 -b concurrent
    measure concurrent-words -w words -t 1,2 -p insert,hit -r 7 -b concurrent
    measure concurrent-ring -w bytes16 -p ring --draw uniform --ops 200k -r 3 \
        -c htrie,boost,ordered,concurrent
}

# Cold, which spares every contender a first, untimed fill.
section_scale() {
    local nodes once=(--lookups 5M -r 1 --cold --warmups 0)
    build_pointer_variant
    nodes=offset32
    measure scale-offset32 -w bytes16 -n 1M,10M,100M "${once[@]}" -p insert,hit,miss,remove,memory
    # More than 4 GiB of entries, which a 32-bit byte offset could not reach.
    measure scale-wide -w bytes64 -n 52M "${once[@]}" -p insert,hit,memory -c htrie
    nodes=pointer
    measure scale-pointer -w bytes16 -n 100M "${once[@]}" -p insert,hit,miss,memory -c htrie
}

describe_machine() {
    local cpu
    cpu=$(LC_ALL=C lscpu | sed -n 's/^Model name: *//p' | head -n 1)
    printf '%s (%s cores, %s GiB) with %s\n' "${cpu:-$(uname -m)}" "$(nproc)" \
        $(($(getconf _PHYS_PAGES) * $(getconf PAGE_SIZE) >> 30)) \
        "$(${CC:-cc} --version | head -n 1)"
}

docs=$root/docs
results=$root/build/bench/results
overrides=()
sections=()
for argument in "$@"; do
    case $argument in
    -h | --help)
        usage
        exit
        ;;
    --quick)
        docs=$root/build/bench/quick
        results=$docs
        overrides=(-n 10k -r 1 --ops 10k)
        ;;
    *)
        declare -F "section_$argument" >/dev/null ||
            die "there is no section '$argument'; try ./run bench --help"
        sections+=("$argument")
        ;;
    esac
done
[ ${#sections[@]} -gt 0 ] || sections=("${default_sections[@]}")

need "${library_packages[@]}" "${peer_packages[@]}" dict-gcide gnuplot-nox python3
build bench -Dbench=true -Dbench_peers=all
mkdir -p "$results"
[ "$docs" = "$root/docs" ] || cp "$root/docs/performance.md" "$docs"

for section in "${sections[@]}"; do
    describe_machine >"$results/$section.machine"
    "section_$section"
    python3 -B "$root/tests/bench/publish" "$results" "$docs" "$section"
done
say "the figures are in $docs/performance.md"
