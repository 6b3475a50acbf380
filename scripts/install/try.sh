# One installation of check-install.sh. Usage: try.sh project|global SOURCE NEW_FOLDER
set -euo pipefail
place=$1 source=$2 folder=$3 here=$(dirname "$0")
mkdir "$folder" && cd "$folder"
flags=(--loglevel=error --prefer-offline --no-audit --no-fund --no-update-notifier --allow-git=root)
if [ "$place" = global ]; then
  npm install "${flags[@]}" --global --install-links --prefix "$PWD/prefix" "$source" >/dev/null
  PATH=$PWD/prefix/bin:$PATH
else
  echo '{}' >package.json
  npm install "${flags[@]}" "$source" >/dev/null
  # As the workflow of `vtc init` does.
  npm ci "${flags[@]}" >/dev/null
  PATH=$PWD/node_modules/.bin:$PATH
  node --input-type=module --eval 'import { runScript } from "vtc"'
fi

cat >site.vcl <<'VCL'
vcl 4.1;
backend default { .host = "127.0.0.1:9"; }
sub vcl_recv { if (req.url == "/alive") { return (synth(200)); } }
VCL
vtc init >/dev/null
cp "$here/libraries.vtc" tests/
vtc run -q tests --report junit=junit.xml >run.log || { cat run.log; exit 1; }
grep -qx '2 passed, 0 failed, 0 skipped' run.log
vtc conform --list | grep -c MUST >/dev/null

vtcd -F -n "$PWD/work" -a "$PWD/http.sock" -f "$PWD/site.vcl" 2>daemon.log &
trap 'kill $!; wait' EXIT
vtcadm -t 30 -n "$PWD/work" ping >/dev/null
curl --silent --fail --max-time 30 --unix-socket http.sock http://localhost/alive >/dev/null
echo "Node.js $(node --version), npm $(npm --version), $place, from ${source##*/}: installed and works"
