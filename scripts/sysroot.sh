# shellcheck shell=bash
# The tests' dependencies for another platform. Source it after lib.sh.
#
# Debian has no cmocka for musl, and its other architectures would change dpkg's set-up for the
# whole machine. So cmocka, which is one C file, is compiled from Debian's source package.

# fetch_cmocka DIRECTORY: apt keeps its state there too, so this needs no root and no deb-src line.
fetch_cmocka() (
    local dir=$1
    [ ! -d "$dir/source" ] || return 0
    say "fetching the source of cmocka"
    mkdir -p "$dir/lists/partial"
    cd "$dir" || return
    source_entries >sources.list
    if [ ! -s sources.list ]; then
        quietly as_root apt-get update
        source_entries >sources.list
    fi
    local apt=(apt-get -o "Dir::Etc::SourceList=$dir/sources.list" -o Dir::Etc::SourceParts=-
        -o "Dir::State::Lists=$dir/lists" -o "Dir::Cache=$dir/cache")
    quietly "${apt[@]}" update
    quietly "${apt[@]}" source --download-only cmocka
    quietly dpkg-source --extract cmocka_*.dsc source
)

source_entries() {
    # shellcheck disable=SC2016 # these are apt's variables
    apt-get indextargets --format 'deb-src $(REPO_URI) $(RELEASE) $(COMPONENT)' \
        'Identifier: Packages' "Origin: $(dpkg-vendor --query Vendor)" | sort -u
}

# make_sysroot DIRECTORY CMOCKA COMPILER: fill it, and describe it to meson in sysroot.ini.
make_sysroot() {
    local dir=$1 cmocka=$2/source compiler=$3
    [ ! -e "$dir/sysroot.ini" ] || return 0
    mkdir -p "$dir/include" "$dir/lib"
    cp /usr/include/xxhash.h "$cmocka/include/cmocka.h" "$dir/include"
    local features=(-DHAVE_{GCC_THREAD_LOCAL_STORAGE,INTTYPES_H,MALLOC_H,SIGNAL_H,STRINGS_H}
        -DHAVE_STRUCT_TIMESPEC)
    [[ $compiler == *mingw* ]] || features+=(-DHAVE_{SIGLONGJMP,STRSIGNAL,CLOCK_REALTIME})
    "$compiler" -O1 -w -fPIC -D_GNU_SOURCE -I"$cmocka/include" -c "$cmocka/src/cmocka.c" \
        "${features[@]}" -o "$dir/lib/cmocka.o"
    ar rcs "$dir/lib/libcmocka.a" "$dir/lib/cmocka.o"
    cat >"$dir/lib/cmocka.pc" <<END
Name: cmocka
Description: cmocka, built with $compiler
Version: $(dpkg-parsechangelog --file "$cmocka/debian/changelog" --show-field Version)
Libs: "-L$dir/lib" -lcmocka
END
    cat >"$dir/sysroot.ini" <<END
[properties]
pkg_config_libdir = '$dir/lib'

[built-in options]
c_args = ['-isystem', '$dir/include']
END
}
