#!/bin/sh
# Starts @NAME@ with a profile of its own. In Chromium's, it would hand the page
# to a Chromium that is running, which lacks this build's patches.
CHROME_WRAPPER=$(readlink -f "$0")
CHROME_DESKTOP=@NAME@.desktop
: "${CHROME_USER_DATA_DIR:=${XDG_CONFIG_HOME:-$HOME/.config}/@NAME@}"
export CHROME_WRAPPER CHROME_DESKTOP CHROME_USER_DATA_DIR
exec "${CHROME_WRAPPER%/*}/@BROWSER@" "$@"
