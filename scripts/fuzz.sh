#!/usr/bin/env bash
# Run the libFuzzer targets, side by side: ./run fuzz [SECONDS] [TARGET...]
# shellcheck source=scripts/lib.sh
source "$(dirname "$0")/lib.sh"

seconds=600
if [[ ${1:-} =~ ^[1-9][0-9]*$ ]]; then
    seconds=$1
    shift
fi
targets=("$@")
[ ${#targets[@]} -gt 0 ] || targets=(map typed persistent ordered concurrent image keyfile table)
for target in "${targets[@]}"; do
    [ -f "$root/tests/fuzz/fuzz_$target.c" ] || die "there is no fuzzer '$target'"
done

need "${library_packages[@]}" "${test_packages[@]}" clang libclang-rt-dev
say "building in build/fuzz"
CC=clang configure fuzz -Dtests=true -Dassertions=true -Db_sanitize=address,undefined \
    -Db_lundef=false \
    -Dc_args='-fsanitize=fuzzer-no-link -fno-sanitize-coverage=trace-cmp -fno-sanitize-recover=all -DHTRIE_TINY_NODES'
quietly ninja -C "$root/build/fuzz" "${targets[@]/#/tests/fuzz/fuzz_}"

pids=()
for target in "${targets[@]}"; do
    work=$root/build/fuzz-corpus/$target
    mkdir -p "$work/inputs"
    [ "$target" != image ] || cp "$root"/tests/image/golden/*.img "$work/inputs"
    "$root/build/fuzz/tests/fuzz/fuzz_$target" "$work/inputs" -max_total_time="$seconds" \
        -len_control=0 -max_len=2048 -timeout=60 -print_final_stats=1 \
        -artifact_prefix="$work/" >"$work/log" 2>&1 &
    pids+=($!)
done

failed=0
for i in "${!targets[@]}"; do
    log=$root/build/fuzz-corpus/${targets[i]}/log
    if wait "${pids[i]}"; then
        printf '%-11s %s\n' "${targets[i]}" "$(grep '^Done' "$log")"
    else
        tail -n 40 "$log" >&2
        printf '%-11s FAILED; see %s\n' "${targets[i]}" "$log"
        failed=$((failed + 1))
    fi
done
printf '%d passed, %d failed\n' $((${#targets[@]} - failed)) "$failed"
[ "$failed" -eq 0 ]
