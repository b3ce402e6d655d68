#!/usr/bin/env bash
# Build the library, install it under build/, and count the words of a file with it.
# shellcheck source=scripts/lib.sh
source "$(dirname "$0")/lib.sh"

[ $# -le 1 ] || die "usage: ./run demo [FILE]"
dictionary=/usr/share/dictd/gcide.dict.dz
if [ $# -eq 0 ]; then
    need "${library_packages[@]}" dict-gcide
    [ -r "$dictionary" ] || die "$dictionary is missing; name a file: ./run demo FILE"
else
    need "${library_packages[@]}"
fi

prefix=$root/build/demo/prefix
build demo --prefix "$prefix" --libdir lib
quietly meson install -C "$root/build/demo"

# pkg-config escapes spaces with backslashes, which read undoes.
# shellcheck disable=SC2162
read -a flags <<<"$(PKG_CONFIG_PATH=$prefix/lib/pkgconfig pkg-config --cflags --libs htrie)"
wordcount=$root/build/demo/wordcount
"${CC:-cc}" -O2 "$root/docs/examples/wordcount.c" "${flags[@]}" -Wl,-rpath,"$prefix/lib" -o "$wordcount"

if [ $# -eq 0 ]; then
    gzip -dc "$dictionary" | "$wordcount"
else
    "$wordcount" "$1"
fi
