#!/usr/bin/env bash
# Run the test suites in the builds that find what the default one hides.
# shellcheck source=scripts/checks.sh
source "$(dirname "$0")/checks.sh"

# Line tables are all that a report needs, and take far less time to write than full DWARF.
sanitized=(-Dtests=true -Dassertions=true -Doptimization=1 -Ddebug=false
    '-Dc_args=-g1 -fno-sanitize-recover=all -fno-omit-frame-pointer')

# build_suite NAME SUITE: compile no more of build/NAME than the suite runs.
build_suite() {
    local dir=$root/build/$1 targets
    say "building in build/$1"
    quietly ninja -C "$dir" build.ninja
    mapfile -t targets < <(python3 "$root/scripts/suite_targets.py" "$dir" "$2")
    quietly ninja -C "$dir" "${targets[@]}"
}

variant_asan() {
    build asan "${sanitized[@]}" -Db_sanitize=address,undefined -Dnodes=offset32 -Dwerror=true
    run_suites asan
}

variant_asan_pointer() {
    build asan-pointer "${sanitized[@]}" -Db_sanitize=address,undefined -Dnodes=pointer \
        -Dportable=true
    run_suites asan-pointer
}

variant_tsan() {
    configure tsan "${sanitized[@]}" -Db_sanitize=thread
    build_suite tsan threads
    TSAN_OPTIONS=halt_on_error=1 run_suites tsan threads
}

variant_lto() {
    build lto -Dtests=true -Doptimization=3 -Db_lto=true -Ddebug=false
    run_suites lto
}

variant_bench() {
    need "${peer_packages[@]}"
    configure bench-tests -Dtests=true -Dbench=true -Dbench_peers=all -Doptimization=1 \
        -Ddebug=false -Dwerror=true
    build_suite bench-tests bench
    run_suites bench-tests bench
}

choose "asan asan-pointer tsan lto bench" "$@"
need "${library_packages[@]}" "${test_packages[@]}"
for name in "${chosen[@]}"; do
    step "variant_${name//-/_}"
done
finish
