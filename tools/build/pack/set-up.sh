#!/bin/sh
# Fits an unpacked @NAME@ into this system. The .deb does both steps by itself.
set -e
here=$(dirname "$(readlink -f "$0")")
refuse() {
  echo "$1" >&2
  exit 1
}

case $1 in
menu)
  case $here in *[\"\`\$\\%\|\&]*) refuse "A menu entry cannot name $here. Move the folder to a plainer path." ;; esac
  entries=${XDG_DATA_HOME:-$HOME/.local/share}/applications
  mkdir -p "$entries"
  sed -e "s|^Exec=/usr/bin/@NAME@|Exec=\"$here/@NAME@\"|" -e "s|^Icon=.*|Icon=$here/@ICON@|" \
    "$here/@NAME@.desktop" >"$entries/@NAME@.desktop"
  echo "Wrote $entries/@NAME@.desktop"
  ;;
sandbox)
  [ "$(id -u)" = 0 ] || refuse "Only root can install the sandbox's helper. Run: sudo '$here/set-up' sandbox"
  case ,$(findmnt --noheadings --output OPTIONS --target "$here" | tail -n 1), in
    *,nosuid,*) refuse "$here is on a disk that ignores setuid. Move the folder to /opt, and run this again." ;;
  esac
  install --owner=0 --group=0 --mode=4755 "$here/chrome_sandbox" "$here/chrome-sandbox"
  echo "Wrote $here/chrome-sandbox"
  ;;
*)
  refuse "Usage:
  set-up menu          adds @NAME@ to this user's menu
  sudo set-up sandbox  lets the sandbox work where user namespaces are restricted"
  ;;
esac
