#!/bin/sh
# Stands in for your build: release.sh VERSION FOLDER writes FOLDER/shop-VERSION.tar.gz, and prints its digest.
set -eu
work=$(mktemp -d)
trap 'rm -r "$work"' EXIT
cp -r "$(dirname "$0")/app" "$work/shop"
echo "$1" >"$work/shop/VERSION"
mkdir -p "$2"
# The same files always give the same bytes.
tar -C "$work" --format=ustar --sort=name --mtime=@0 --owner=0 --group=0 --numeric-owner --mode=u=rwX,go=rX -cf - shop |
  gzip -n >"$2/shop-$1.tar.gz"
sha256sum <"$2/shop-$1.tar.gz" | cut -d ' ' -f 1
