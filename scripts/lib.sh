# shellcheck shell=bash
# What every script here shares. Source it.

set -euo pipefail

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)

# shellcheck disable=SC2034 # the scripts that source this file use them
{
    library_packages=(gcc libc6-dev meson ninja-build pkg-config libxxhash-dev valgrind)
    test_packages=(g++ libcmocka-dev libsodium-dev libhighwayhash-dev dict-gcide wamerican-insane
        graphviz python3)
    peer_packages=(g++ boost libabsl-dev libglib2.0-dev uthash-dev libhts-dev libjudy-dev
        libhat-trie-dev libcuckoo-dev libtbb-dev liburcu-dev libck-dev libmurmurhash-dev
        libfarmhash-dev libwyhash-dev libmimalloc-dev libcdb-dev liblmdb-dev)
}

# What the counts and the benchmarks are compared with.
last_release=1.1
last_release_commit=56e49c6
last_release_dir=build/release-$last_release

die() {
    printf 'run: %s\n' "$*" >&2
    exit 1
}

say() {
    printf '== %s\n' "$*" >&2
}

as_root() {
    if [ "$(id -u)" -eq 0 ]; then
        "$@"
    else
        command -v sudo >/dev/null || die "sudo is missing; run this as root: $*"
        sudo "$@"
    fi
}

is_installed() {
    dpkg-query -W -f '${db:Status-Status}\n' "$1" 2>/dev/null | grep -qx installed
}

# boost_package: the headers of Boost 1.81 or later: those installed, or else the oldest on offer.
boost_package() {
    local package offered
    offered=$(apt-cache pkgnames libboost1. | grep -E '^libboost1\.(8[1-9]|9[0-9]|[0-9]{3})-dev$' |
        sort -V) || true
    for package in $offered; do
        ! is_installed "$package" || { printf '%s\n' "$package" && return; }
    done
    printf '%s\n' "${offered:-libboost-dev}" | sed -n 1p
}

# need PACKAGE...: install the Debian packages that are missing; on other systems, name them.
# "boost" stands for boost_package.
need() {
    if ! command -v apt-get >/dev/null || ! command -v dpkg-query >/dev/null; then
        say "this needs your system's equivalents of these Debian packages: $*"
        return
    fi
    local package missing=()
    for package in "$@"; do
        if [ "$package" = boost ]; then
            is_installed "$(boost_package)" || missing+=(boost)
        else
            is_installed "$package" || missing+=("$package")
        fi
    done
    [ ${#missing[@]} -gt 0 ] || return 0
    say "installing ${missing[*]}"
    as_root apt-get update -qq >&2 || say "could not update the package lists; using the old ones"
    for package in "${!missing[@]}"; do
        [ "${missing[package]}" != boost ] || missing[package]=$(boost_package)
    done
    quietly as_root env DEBIAN_FRONTEND=noninteractive \
        apt-get install -y -qq --no-install-recommends "${missing[@]}"
}

# quietly COMMAND...: show the command's output only if it fails.
quietly() {
    local output status=0
    output=$("$@" 2>&1) || status=$?
    [ "$status" -eq 0 ] || printf '%s\n' "$output" >&2
    return "$status"
}

# configure NAME MESON_OPTION...: set up build/NAME, afresh if the options have changed.
configure() {
    local dir=$root/build/$1
    shift
    local wanted="$root ${CC:-} ${CXX:-} $*"
    if [ "$(cat "$dir/run-options" 2>/dev/null)" != "$wanted" ]; then
        rm -rf "$dir"
        quietly meson setup "$dir" "$root" "$@"
        printf '%s\n' "$wanted" >"$dir/run-options"
    fi
}

# build NAME MESON_OPTION...: configure and compile build/NAME.
build() {
    say "building in build/$1"
    configure "$@"
    quietly ninja -C "$root/build/$1"
}

# build_last_release: into $last_release_dir/build, with this compiler and the default options.
build_last_release() {
    local dir=$root/$last_release_dir
    need git
    git -C "$root" cat-file -e "$last_release_commit^{commit}" 2>/dev/null ||
        die "comparing with $last_release needs a git clone that has commit $last_release_commit"
    say "building in $last_release_dir"
    rm -rf "$dir"
    mkdir -p "$dir/source"
    git -C "$root" archive "$last_release_commit" | tar -x -C "$dir/source"
    quietly meson setup "$dir/build" "$dir/source"
    quietly ninja -C "$dir/build"
}

# concurrent_boost: print a folder of headers that has boost::concurrent_flat_map, or fail. Debian's
# Boost may be too old, so it also tries $BOOST_INCLUDEDIR, and then conda-forge.
concurrent_boost() {
    local header=boost/unordered/concurrent_flat_map.hpp conda=$root/build/boost dir
    for dir in "${BOOST_INCLUDEDIR:-/usr/include}" "$conda/include"; do
        [ ! -f "$dir/$header" ] || { printf '%s\n' "$dir" && return; }
    done
    command -v micromamba >/dev/null || return
    say "installing conda-forge's libboost-headers in build/boost"
    quietly micromamba create -y -p "$conda" -c conda-forge libboost-headers &&
        [ -f "$conda/include/$header" ] && printf '%s\n' "$conda/include"
}

# project_files PATTERN...: the files that git tracks or would track, relative to the root.
project_files() {
    local file
    git -C "$root" ls-files --cached --others --exclude-standard -- "$@" | while read -r file; do
        [ ! -e "$root/$file" ] || printf '%s\n' "$file"
    done
}

# copy_project DIRECTORY: copy the work tree, without its builds and its history.
copy_project() {
    mkdir -p "$1"
    project_files . | tar -C "$root" -cf - --files-from - | tar -C "$1" -xf -
}

# run_suites NAME [SUITE...]: run the tests of build/NAME, and end with their tally.
run_suites() {
    local dir=$root/build/$1 status=0
    shift
    rm -f "$dir/meson-logs/testlog.json"
    meson test -C "$dir" --no-rebuild --print-errorlogs "${@/#/--suite=}" || status=$?
    python3 "$root/scripts/tally.py" "$dir/meson-logs/testlog.json" && return "$status"
}
