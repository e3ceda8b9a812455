#!/bin/bash
# Installs the archive or the .deb in dist as a user would, and checks that the browser has the
# storage policy in $POLICY, with its sandbox on.
set -euo pipefail

if [ ! -e dist/SHA256SUMS ]; then
  echo "::error::The build needs more stages. Lengthen CRPATCH_STAGES, or set CRPATCH_RUNNER to a larger runner."
  exit 1
fi
(cd dist && sha256sum --check --strict SHA256SUMS)
name=$(dpkg-deb --field dist/*.deb Package)
folder=$(mktemp -d)
trap 'rm -rf "$folder"' EXIT
chmod 755 "$folder"

case ${1-} in
archive)
  tar -xf dist/"$name"-*.tar.gz -C "$folder" --strip-components=1
  [ ! -e "$folder/chrome_sandbox" ] || sudo "$folder/set-up" sandbox
  browser=$folder/$name
  ;;
deb)
  apt-get install -y ./dist/*.deb
  browser=$(command -v "$name")
  ;;
*)
  echo "Usage: $0 archive|deb" >&2
  exit 1
  ;;
esac

# For its own pages, verify goes on without a sandbox that cannot start. Here that must fail.
cat >"$folder/sandboxed" <<END
#!/bin/sh
case " \$* " in *" --no-sandbox "*) echo "The package cannot start its sandbox." >&2 && exit 1 ;; esac
exec "$browser" "\$@"
END
chmod 755 "$folder/sandboxed"
crpatch verify "$folder/sandboxed" --five --expect "$POLICY" --html verify.html
