# shellcheck shell=bash
# Running checks and counting them. Source it in place of lib.sh.
# shellcheck source=scripts/lib.sh
source "$(dirname "${BASH_SOURCE[0]}")/lib.sh"
shopt -s inherit_errexit

passed=0
failed=0
failures=()
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

# attempt COMMAND...: set $status. Unlike `COMMAND || ...`, this leaves `set -e` on inside it.
attempt() {
    set +e
    (
        set -e
        "$@"
    )
    status=$?
    set -e
}

# check TITLE COMMAND...: count the command as one test, and show its output only if it fails.
check() {
    local title=$1 start=$SECONDS status
    attempt "${@:2}" >"$scratch/check.log" 2>&1
    if [ "$status" -eq 0 ]; then
        passed=$((passed + 1))
        printf 'ok      %s (%d s)\n' "$title" $((SECONDS - start))
    else
        failed=$((failed + 1))
        cat "$scratch/check.log"
        printf 'FAILED  %s\n' "$title"
    fi
}

logged() {
    "$@" | tee "$scratch/step.log"
}

# step COMMAND...: run a command that may end in a tally of its own, and add that to ours.
step() {
    local start=$SECONDS status good=0 bad=0
    say "$*"
    attempt logged "$@"
    if [[ $(tail -n 1 "$scratch/step.log") =~ ^([0-9]+)\ passed,\ ([0-9]+)\ failed$ ]]; then
        good=${BASH_REMATCH[1]}
        bad=${BASH_REMATCH[2]}
    elif [ "$status" -eq 0 ]; then
        good=1
    fi
    [ "$status" -eq 0 ] || [ "$bad" -gt 0 ] || bad=1
    [ "$bad" -eq 0 ] || failures+=("$*")
    passed=$((passed + good))
    failed=$((failed + bad))
    say "$*: $((SECONDS - start)) s"
}

# choose "NAME..." ARGUMENT...: set $chosen to the arguments, or to all the names if there are none.
choose() {
    local known=$1 name
    shift
    for name in "$@"; do
        [[ " $known " == *" $name "* ]] || die "'$name' is not one of: $known"
    done
    # shellcheck disable=SC2034 # the caller uses it
    read -ra chosen <<<"${*:-$known}"
}

# finish: print the tally, and succeed if something passed and nothing failed.
finish() {
    [ ${#failures[@]} -eq 0 ] || printf 'FAILED  %s\n' "${failures[@]}"
    printf '%d passed, %d failed\n' "$passed" "$failed"
    [ "$passed" -gt 0 ] && [ "$failed" -eq 0 ]
}

# counts_the_dictionary COMMAND...: its output must start with the known counts of GCIDE.
counts_the_dictionary() {
    local counts
    counts=$("$@")
    diff <(printf '%s\n' '5399736 words, 668163 distinct' '  206537 [1913') <(head -n 2 <<<"$counts")
}
