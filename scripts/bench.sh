#!/usr/bin/env bash
# Runs the published benchmarks, and rewrites their tables and charts in the manual.
# shellcheck source=scripts/lib.sh
source "$(dirname "$0")/lib.sh"

default_sections=(integers map ordered persistent threads concurrent image lru reserve static small
    memory drift burst hashes nodes cold classics release)

usage() {
    cat <<END
usage: ./run bench [--quick] [SECTION...]

The sections are:
$(printf '%s\n' "${default_sections[*]}" | fold -s -w 76 | sed 's/^/  /')
With none named it runs them all, in an hour or more on an idle machine.

  release  is printed, and not written to the manual
  scale    100M keys; runs only if named, and needs 18 GiB and about 12 minutes
  --quick  a rehearsal on few keys, written to build/bench/quick and not to the manual
END
}

# measure NAME OPTION...: one run of the htrie-bench in build/$program_dir.
measure() {
    local name=$1 start=$SECONDS
    shift
    printf '%shtrie-bench %s%s\n' "${G_SLICE:+G_SLICE=$G_SLICE }" "$*" "${remark:+  # $remark}" \
        >"$results/$name.args"
    "build/${program_dir:-bench}/tests/bench/htrie-bench" "$@" "${overrides[@]}" --counters none \
        --csv -o "$results/$name.csv"
    say "measured $name in $((SECONDS - start)) s"
}

build_pointer_variant() {
    build pointer-nodes -Dnodes=pointer
}
pointer_library=(--library pointer=build/pointer-nodes/src/libhtrie.so.1)

section_integers() {
    local keys=(-w 'u32-map,u64') peers=boost,abseil,khash,glib
    local phases=insert,update,hit,miss,remove,batch-hit,iterate
    measure integers-small "${keys[@]}" -n 20k --octave -p $phases,count,toggle -r 9 \
        -c typed,packed,$peers
    measure integers "${keys[@]}" -n 1M --octave -p $phases,count,toggle -r 3 \
        -c typed,packed,htrie,$peers
    measure integers-stable "${keys[@]}" -n 20k,1M --octave -p insert,update,hit,miss,remove,iterate \
        -r 3 -c htrie -b abseil-node
    measure integers-large "${keys[@]}" -n 10M --octave --lookups 1M -p $phases -r 1 \
        -c typed,packed,$peers
    # At one size, for these are 50 million operations each.
    measure integers-large-count "${keys[@]}" -n 10M -p count,toggle -r 1 -c typed,packed,$peers
    measure integers-latency "${keys[@]}" -n 1M -p latency -r 1 -c typed,packed,htrie,boost,khash,glib
}

section_map() {
    local phases=insert,hit,miss,batch-hit
    measure map-words -w words -p $phases -r 5 -c htrie,borrowed,boost,khash,glib
    measure map -w bytes16,urls --octave --lookups 500k -p $phases -r 2
    measure map-large -w bytes16 -n 10M --octave --lookups 1M -p $phases -r 1
    measure map-rest -w words,bytes16 --lookups 500k -r 3 \
        -p batch-insert,update,remove,churn,walk,iterate -c htrie,boost,khash,glib
    measure map-latency -w words,bytes16,urls -p latency -r 1 -c htrie,boost,khash,glib
    measure map-peers -w words,hex,bytes16,urls -n 500k -p insert,hit -r 3 \
        -c abseil,unordered-map,glib,uthash,khash -b htrie
}

section_ordered() {
    local phases=insert,hit,ordered-walk,seek,prefix
    measure ordered-words -w words --lookups 1M -p $phases,memory -r 3 -c ordered,judy
    measure ordered-judy -w bytes16,urls --lookups 250k -p $phases,memory -r 3 -c ordered,judy
    measure ordered-slow -w bytes16,urls --lookups 250k -p $phases -r 1 \
        -c ordered,hat-trie,btree
    measure ordered-numbers -w u64,dense,ascending,timers --lookups 500k -r 9 \
        -p insert,hit,seek,iterate,ordered-walk,timers,memory \
        -c ordered-packed,ordered,judy -b btree
    measure ordered-sizes -w u64 -n 20k,300k,2M,5M,10M --lookups 500k -r 7 \
        -p insert,hit,miss,seek,ordered-walk,memory -c ordered-packed -b ordered
    measure ordered-set -w u32 --lookups 250k -p insert,ordered-walk -r 5 \
        -c ordered-packed,ordered,judy1 -b std-sort
    measure ordered-indexed -w words --lookups 2M -p insert,hit -r 3 -c ordered-indexed -b htrie
    measure ordered-classics -w words,u32 -n 100k -p insert,hit,ordered-walk -r 3 \
        -c ordered,std-map,treap,patricia,edge-table
}

section_persistent() {
    measure persistent -w words,bytes16,u64 --lookups 1M -p insert,hit,miss,walk,versions,memory \
        -r 5 -c persistent,hamt -b boost
    measure persistent-history -w bytes16,u64 -n 10,20k,1M -p history -r 3 -c persistent -b hamt
    measure persistent-diff -w bytes16,u64 -p diff -r 3 -c persistent
}

# Only this peer gets a newer Boost than the system's, in a build of its own.
section_threads() {
    local program_dir=bench config=tests/bench/bench_config.h headers remark
    if ! grep -q CONCURRENT_BOOST build/bench/$config; then
        if ! headers=$(concurrent_boost); then
            skipped="it needs Boost 1.83 or later; set BOOST_INCLUDEDIR, or install micromamba"
            return
        fi
        program_dir='bench-boost'
        build bench-boost -Dbench=true -Dbench_peers=boost-concurrent "-Dcpp_args=-isystem$headers"
    fi
    remark=$(sed -n 's/.*CONCURRENT_BOOST "\(.*\)"/Boost \1/p' "build/$program_dir/$config")
    measure threads -w u64 -t 1,2 -p mix --draw stored,half --ops 300k -r 31 \
        -c concurrent-packed,concurrent -b boost-concurrent
    measure threads-memory -w u64 -p memory -r 1 -c concurrent-packed,concurrent -b boost-concurrent
    measure threads-strings -w bytes16 -t 1,2 -p mix --reads 90 --draw uniform --ops 300k -r 9 \
        -c concurrent -b boost-concurrent
}

section_concurrent() {
    local ours=concurrent,concurrent-packed others=htrie-mutex,tbb,urcu
    measure concurrent-integers -w u64 -t 1,2,16 -p mix --draw half --ops 200k -r 3 \
        -c $ours -b cuckoo
    measure concurrent-mix -w bytes16 -t 1,2 -p mix --reads 90 --ops 200k -r 3 \
        -c concurrent,$others -b cuckoo
    measure concurrent-words -w words -n 2M -t 1,2 -p insert,hit -r 3 \
        -c concurrent,$others -b cuckoo
    measure concurrent-alone -w bytes16,u64 -p insert,hit,miss,batch-hit -r 5 -c $ours -b boost
    measure concurrent-crowd -w u64 -n 1k -t 64 -p garbage,spread --ops 300k -r 3 -c $ours,cuckoo
    measure concurrent-ring -w bytes16 -p ring --reads 90 --draw uniform --ops 200k -r 3 \
        -c htrie,boost,ordered,concurrent
}

section_image() {
    local small=(-w 'words,bytes16') large=(-w bytes16 -n 10M --lookups 2M)
    local hashed=(-c 'image,cdb' -p 'build,open,hit,miss,batch-hit')
    local ordered=(-c 'image,lmdb' -p 'build,open,hit,seek,ordered-walk')
    measure image-cdb "${small[@]}" "${hashed[@]}" -r 7
    measure image-cdb-large "${large[@]}" "${hashed[@]}" -r 3
    measure image-lmdb "${small[@]}" "${ordered[@]}" --lookups 500k -r 3
    measure image-lmdb-large "${large[@]}" "${ordered[@]}" -r 1
    measure image-open -w bytes16 -c image,htrie -p open,insert -r 3
}

section_lru() {
    measure lru -w u64,bytes16 -n 20k,1M -p lru -r 3 -c htrie-lru -b uthash
}

section_reserve() {
    local phases=insert,latency,memory
    measure reserve -w bytes16,u64 --lookups 100k -p $phases -r 5 -c htrie-reserved -b htrie
    measure reserve-packed -w u32-map,u64 --lookups 100k -p $phases -r 5 \
        -c packed-reserved -b packed
}

section_static() {
    local program_dir=bench-static remark='-Ddefault_library=static -Db_lto=true'
    build $program_dir -Dbench=true -Dbench_peers=[] -Ddefault_library=static -Db_lto=true
    measure static -w u32-map,u64 -n 20k,1M -p insert,update,hit,miss,remove,count,toggle -r 3 \
        --library shared=build/bench/src/libhtrie.so.1 -c packed-static -b packed@shared
}

section_small() {
    local ours=htrie,ordered,persistent,concurrent
    G_SLICE=always-malloc measure small-memory -w hex -n 1k -p small \
        -c "$ours,${ours//,//arena,}/arena,khash-copied" -b glib-copied
    measure small -w hex -p cycle --map-sizes 1,4,10,100,1000 -r 11 \
        -c htrie,htrie/arena,trie4,glib-copied,khash-copied -b boost
    G_SLICE=always-malloc measure objects -w u64 -n 600k -p objects -r 11 \
        -c typed,packed,htrie,glib -b khash
}

section_memory() {
    local peers=boost,abseil,khash,glib
    measure memory-integers -w u32-map,u64 -n 4M -p sweep -c packed,htrie,$peers
    measure memory-strings -w words,bytes16,urls -p sweep \
        -c htrie,borrowed,$peers,unordered-map,uthash
}

section_drift() {
    measure drift -w hex -n 20k --ops 1200k -p drift \
        -c htrie,htrie/arena,ordered,persistent,concurrent,glib-copied,khash-copied
}

section_burst() {
    measure burst -w ids -p burst -c htrie,ordered,persistent,concurrent,glib-copied,khash-copied
}

section_hashes() {
    local hash entries=htrie
    for hash in xxh3-call siphash13 siphash24 murmur3 farmhash wyhash loop; do
        entries+=,htrie/$hash
    done
    measure hashes -w words,bytes16,urls -n 300k -p insert,hit -r 5 -c "$entries"
}

section_nodes() {
    build_pointer_variant
    measure nodes -w bytes16,u64 -p insert,hit,miss,batch-hit,memory -r 5 "${pointer_library[@]}" \
        -c htrie@pointer -b htrie
}

section_cold() {
    measure cold -w bytes16,u64 --lookups 100k -p insert,latency -r 5 --cold --warmups 0 \
        -c htrie,packed,boost
}

section_classics() {
    local entries=htrie,trie4,trie4/malloc,trie4-offsets,trie4-tagged,hash-tree,hash-forest,treap
    measure classics -w bytes64 -n 512,8Ki,128Ki -p insert,hit -r 5 -c $entries -b open-table
    measure classics-large -w bytes64 -n 1Mi --lookups 100k -p insert -r 1 -c $entries -b open-table
}

section_release() {
    local name old=(--library "$last_release=$last_release_dir/build/src/libhtrie.so.1")
    local phases=insert,update,hit,miss,remove,churn,walk,cycle
    build_last_release
    for name in htrie packed ordered persistent concurrent; do
        local more='' workloads=words,bytes16,u64
        [[ $name != htrie && $name != packed ]] || more=,batch-hit
        [ $name != packed ] || workloads=u32-map,u64,bytes16
        measure release-$name -w $workloads -n 250k -p $phases$more --map-sizes 100 \
            -r 9 "${old[@]}" -c $name -b $name@$last_release
    done
    measure release-latency -w bytes16,u64 -p latency -r 1 "${old[@]}" \
        -c htrie -b htrie@$last_release
}

# Cold, which spares every contender a first, untimed fill.
section_scale() {
    local once=(--lookups 5M -r 1 --cold --warmups 0)
    build_pointer_variant
    measure scale -w bytes16 -n 100M "${once[@]}" -p insert,hit,miss,remove,memory \
        "${pointer_library[@]}" -c htrie,htrie@pointer,boost
    # More than 4 GiB of entries, which a 32-bit byte offset could not reach.
    measure scale-wide -w bytes64 -n 52M "${once[@]}" -p insert,hit,memory -c htrie
}

describe_machine() {
    local cpu
    cpu=$(LC_ALL=C lscpu | sed -n 's/^Model name: *//p' | head -n 1)
    printf '%s (%s cores, %s GiB) with %s\n' "${cpu:-$(uname -m)}" "$(nproc)" \
        $(($(getconf _PHYS_PAGES) * $(getconf PAGE_SIZE) >> 30)) \
        "$(${CC:-cc} --version | head -n 1)"
}

manual=$root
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
        manual=$root/build/bench/quick
        results=$manual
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

cd "$root"
need "${library_packages[@]}" "${peer_packages[@]}" dict-gcide gnuplot-nox python3
build bench -Dbench=true -Dbench_peers=all
mkdir -p "$results"
[ "$manual" = "$root" ] || cp --parents README.md docs/{performance,figures}.md "$manual"

for section in "${sections[@]}"; do
    start=$SECONDS
    describe_machine >"$results/$section.machine"
    skipped=''
    "section_$section"
    if [ -n "$skipped" ]; then
        say "skipping the section $section: $skipped"
        continue
    fi
    python3 -B "$root/tests/bench/publish" "$results" "$manual" "$section"
    say "the section $section took $((SECONDS - start)) s"
done
say "the figures are in $manual/docs, after $SECONDS s"
