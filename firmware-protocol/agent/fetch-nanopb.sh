#!/usr/bin/env bash
# Puts the source of Debian's nanopb into a folder, by default /usr/local/src/nanopb. Its binary
# packages hold a library for this machine alone, which a cross compiler cannot use.
set -euo pipefail

target=${1:-/usr/local/src/nanopb}
"$(dirname "$0")/fetch-debian-source.sh" nanopb "$target" '*/pb*.[ch]' '*/LICENSE.txt'
echo "nanopb's source is in $(realpath "$target")."
