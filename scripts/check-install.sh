#!/usr/bin/env bash
# Installs the package as a user would, and uses it: from `npm pack` and from a git URL, into an
# empty project and globally, with no compiler on PATH and never as root.
# Usage: scripts/check-install.sh [FOLDER_OF_NODE...]
# It packs what `npm ci` has built, so each Node.js runs that one build, and the git URL gives what is committed.
set -euo pipefail
cd "$(dirname "$0")/.."

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
npm pack --silent --ignore-scripts --pack-destination "$work" >/dev/null
tarball=$(echo "$work"/vtc-*.tgz)
git init --quiet --bare --initial-branch=main "$work/vtc.git"
git -C "$work/vtc.git" fetch --quiet --depth=1 "file://$PWD" HEAD:main
cp -r scripts/install "$work/"

needed='package\.json|(README|CHANGELOG)\.md|LICENSE|(bin|dist|systemd)/.*|conform/(checks/.*|targets/.*|.*\.vcl)|.*/(user-)?api\.d\.ts'
if tar -tzf "$tarball" | grep -vE "^package/($needed)\$"; then
  echo "The package holds these files, which it does not need." >&2
  exit 1
fi

for file in LICENSE CHANGELOG.md; do
  tar -tzf "$tarball" "package/$file" >/dev/null
done

# The system's programs, without those that could compile anything.
mkdir "$work/tools" "$work/home"
ln -s /usr/bin/* "$work/tools/"
rm -f "$work"/tools/{cc,c++,c89*,c99*,*gcc*,*g++*,clang*,make,gmake,cmake,ninja,node,nodejs,npm,npx}

as_user=()
if [ "$(id -u)" = 0 ]; then
  chown -R nobody "$work"
  as_user=(setpriv --reuid=nobody --regid=nogroup --clear-groups)
fi

try_node() {
  local folder=$1 node=$2 count=0
  "${as_user[@]}" mkdir "$folder" "$folder/bin"
  ln -s "$node/node" "$node/npm" "$folder/bin/"
  for source in "$tarball" "git+file://$work/vtc.git"; do
    for place in project global; do
      "${as_user[@]}" env HOME="$work/home" PATH="$folder/bin:$work/tools" \
        bash "$work/install/try.sh" $place "$source" "$folder/$((++count))"
    done
  done
}

jobs=()
for node in "${@:-$(dirname "$(command -v node)")}"; do
  try_node "$work/node${#jobs[@]}" "$node" &
  jobs+=($!)
done
status=0
for job in "${jobs[@]}"; do wait "$job" || status=1; done
[ $status = 0 ] || exit $status

cp scripts/install/typed.mts "$work/node0/1/"
npx tsc --noEmit --strict --module nodenext --typeRoots "$work/none" "$work/node0/1/typed.mts"
echo "The package has types."
