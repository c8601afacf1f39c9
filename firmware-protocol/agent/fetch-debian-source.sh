#!/usr/bin/env bash
# Usage: fetch-debian-source.sh PACKAGE FOLDER PATTERN...
# Unpacks the files of a Debian source package that match the patterns, such as '*/README'.
set -euo pipefail

package=$1
target=$2
shift 2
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
  echo "No mirror of this system's release was found. Unpack $package's source into $target yourself." >&2
  exit 1
fi
apt=(apt-get -qq -o "Dir::Etc::SourceList=$work/sources.list" -o "Dir::Etc::SourceParts=$work/parts"
  -o "Dir::State::Lists=$work/lists" -o "Dir::Cache=$work" -o APT::Sandbox::User=root)
"${apt[@]}" update
"${apt[@]}" source --download-only "$package"
tar --extract --file "$package"_*.orig.tar.* --directory "$target" --strip-components 1 --no-same-owner \
  --wildcards --no-wildcards-match-slash "$@"
