#!/usr/bin/env bash
# Puts the source of Debian's nanopb into a folder, by default /usr/local/src/nanopb. Its binary
# packages hold a library for this machine alone, which a cross compiler cannot use.
set -euo pipefail

target=${1:-/usr/local/src/nanopb}
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
mkdir -p "$work/lists/partial" "$work/parts" "$target"
target=$(realpath "$target")
chmod 755 "$work"
cd "$work"

# The machine's own mirror, asked for sources, with lists that are kept apart from its own.
apt-get indextargets --no-release-info --format 'deb-src $(REPO_URI) $(RELEASE) main' 'Component: main' |
  grep " $(. /etc/os-release && echo "$VERSION_CODENAME") main$" | sort -u >sources.list || true
if [ ! -s sources.list ]; then
  echo "No mirror of this system's release was found. Unpack nanopb 0.4 into $target yourself." >&2
  exit 1
fi
apt=(apt-get -qq -o "Dir::Etc::SourceList=$work/sources.list" -o "Dir::Etc::SourceParts=$work/parts"
  -o "Dir::State::Lists=$work/lists" -o "Dir::Cache=$work" -o APT::Sandbox::User=root)
"${apt[@]}" update
"${apt[@]}" source --download-only nanopb
tar --extract --file nanopb_*.orig.tar.* --directory "$target" --strip-components 1 --no-same-owner \
  --wildcards --no-wildcards-match-slash '*/pb*.[ch]' '*/LICENSE.txt'
echo "nanopb's source is in $target."
