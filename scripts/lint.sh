#!/usr/bin/env bash
# Run the linters over all the code, and over the manual pages.
# shellcheck source=scripts/checks.sh
source "$(dirname "$0")/checks.sh"

lint_format() {
    need clang-format
    project_files '*.c' '*.h' '*.cpp' '*.hpp' '*.inc' | xargs clang-format --dry-run --Werror
}

without_counts() {
    sed -E '/^[0-9]+ warnings? generated\.$/d'
}

# A file that meson does not build borrows the command of its nearest neighbour.
lint_tidy() {
    need "${library_packages[@]}" "${test_packages[@]}" "${peer_packages[@]}" clang-tidy relacy-dev
    configure lint -Dtests=true -Dbench=true
    quietly ninja -C build/lint build.ninja
    python3 scripts/first_commands.py <build/lint/compile_commands.json \
        >"$scratch/compile_commands.json"
    local dir arguments=(-Wno-unknown-warning-option -Wno-ignored-optimization-argument)
    for dir in include src subprojects/htrie-siphash tests tests/bench; do
        arguments+=("-I$root/$dir")
    done
    # The analyzer's own budget for a function is 225000 steps, which takes most of CI's time.
    arguments+=(-Xclang -analyzer-config -Xclang max-nodes=25000)
    # One file a process: given several, clang-tidy 14 misreads va_start in all but the first.
    local tidy=(xargs -P "$(nproc)" -n 1 clang-tidy --quiet -p "$scratch"
        "${arguments[@]/#/--extra-arg=}")
    local headers needs_boost=tests/bench/contenders/boost_concurrent.cpp
    project_files '*.cpp' '*.c' ":!$needs_boost" | "${tidy[@]}" 2>&1 | without_counts
    if headers=$(concurrent_boost); then
        "${tidy[@]}" "--extra-arg=-isystem$headers" <<<$needs_boost 2>&1 | without_counts
    else
        say "clang-tidy skips $needs_boost, which needs Boost 1.83 or later"
    fi
    # These two include every header that has another branch for another build.
    printf '%s\n' src/map/bytes.c src/ordered/lookup.c |
        "${tidy[@]}" --extra-arg=-D{HTRIE_NODES_POINTER,HTRIE_PORTABLE} 2>&1 | without_counts
}

lint_python() {
    need flake8
    project_files '*.py' | xargs flake8 --max-line-length 100 --extend-ignore E203
}

lint_shell() {
    need shellcheck
    project_files run .ci/run '*.sh' | xargs shellcheck --external-sources
}

lint_man() {
    need python3 groff-base mandoc
    local name pages
    python3 -B docs/man/generate 1.0 "$scratch/man" include/htrie.h include/htrie/*.h
    sed -nE 's/^ +(\w+);$/\1/p' src/libhtrie.map | while read -r name; do
        ls "$scratch/man/man3/$name.3" >/dev/null
    done
    mapfile -t pages < <(grep -rl '^\.TH' "$scratch/man")
    mandoc -T lint -W warning "${pages[@]}"
    printf '%s\0' "${pages[@]}" | xargs -0 -n 1 groff -man -Tutf8 -ww -z 2>&1 | diff /dev/null -
}

choose "format tidy shell python man" "$@"
need git
cd "$root"
for name in "${chosen[@]}"; do
    check "lint: $name" "lint_$name"
done
finish
