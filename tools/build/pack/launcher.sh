#!/bin/sh
# Starts @NAME@ with a profile of its own. In Chromium's, it would hand the page
# to a Chromium that is running, which lacks this build's patches.
CHROME_WRAPPER=$(readlink -f "$0")
here=${CHROME_WRAPPER%/*}
CHROME_DESKTOP=@NAME@.desktop
: "${CHROME_USER_DATA_DIR:=${XDG_CONFIG_HOME:-$HOME/.config}/@NAME@}"
: "${BREAKPAD_DUMP_LOCATION:=$CHROME_USER_DATA_DIR/Crash Reports}"
export CHROME_WRAPPER CHROME_DESKTOP CHROME_USER_DATA_DIR BREAKPAD_DUMP_LOCATION

# A bundled library is used only where the system has none of that name. The system's own
# gets security updates, and its other libraries may need a newer one than ours.
if [ -d "$here/lib" ]; then
  # An entry marked just libc6 is for 32-bit programs.
  installed=$(PATH=$PATH:/usr/sbin:/sbin ldconfig -p 2>/dev/null | grep -v '(libc6)')
  for folder in "$here"/lib/*; do
    case $installed in
      *"	${folder##*/} ("*) ;;
      *) export LD_LIBRARY_PATH="${LD_LIBRARY_PATH:+$LD_LIBRARY_PATH:}$folder" ;;
    esac
  done
fi

# The sandbox needs user namespaces, or else a helper that is setuid root. The browser finds one
# beside itself. Without that, another Chromium's serves, as Chromium's own manual advises.
if [ ! -e "$here/chrome-sandbox" ] && [ -z "$CHROME_DEVEL_SANDBOX" ]; then
  for helper in /usr/lib/chromium/chrome-sandbox /usr/lib64/chromium-browser/chrome-sandbox /opt/google/chrome/chrome-sandbox; do
    # The browser heeds the variable only if it belongs to the user who runs it.
    if [ -u "$helper" ] && [ "$(stat -c %u "$here/@BROWSER@")" = "$(id -u)" ]; then
      export CHROME_DEVEL_SANDBOX="$helper"
    fi
  done
  if [ -z "$CHROME_DEVEL_SANDBOX" ] && [ -e "$here/chrome_sandbox" ] && command -v unshare >/dev/null &&
    ! unshare --user --map-root-user true 2>/dev/null; then
    echo "This system restricts user namespaces, so the sandbox needs its helper. Run this once:" >&2
    echo "  sudo '$here/set-up' sandbox" >&2
  fi
fi

exec "$here/@BROWSER@" "$@"
