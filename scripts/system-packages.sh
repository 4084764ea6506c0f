#!/bin/sh
# Installs the system packages that are missing, or else names the command that would.
# Usage: system-packages.sh solver | browser | venv PYTHON
set -eu
python=${2:-.venv/bin/python}
version() { "$python" -c 'import sys; print("%d.%d" % sys.version_info[:2])'; }
has_library() { "$python" -c 'import ctypes, sys; ctypes.CDLL(sys.argv[1])' "$1" 2>/dev/null; }

needed="" wanted=""
case $1 in
venv) needed="python$(version)-venv" ;;
browser) command -v chromium >/dev/null || command -v chromium-browser >/dev/null || needed=chromium ;;
solver)
    if [ "$(uname -sm)" != "Linux x86_64" ]; then
        echo "DOLFINx has no wheel for $(uname -sm), so only twin fit and twin heat-loss work. See docs/install.md." >&2
        exit 0
    fi
    { command -v gcc >/dev/null && [ -e /usr/include/stdio.h ]; } || needed="gcc libc6-dev"
    "$python" -c 'import os, sysconfig; os.stat(sysconfig.get_paths()["include"] + "/Python.h")' 2>/dev/null ||
        needed="$needed python$(version)-dev"
    for pair in libGLU.so.1:libglu1-mesa libGL.so.1:libgl1 libXcursor.so.1:libxcursor1 libXft.so.2:libxft2 \
        libXinerama.so.1:libxinerama1 libXrender.so.1:libxrender1 libgomp.so.1:libgomp1; do
        has_library "${pair%:*}" || needed="$needed ${pair#*:}"
    done
    # Only the view of a custom 3-D mesh needs this, and only where there is no display.
    [ -n "${DISPLAY:-}" ] || has_library libOSMesa.so.8 || wanted=libosmesa6
    ;;
esac
[ -n "$needed$wanted" ] || exit 0

if command -v apt-get >/dev/null; then
    if [ "$(id -u)" = 0 ]; then sudo=""; elif sudo -n true 2>/dev/null; then sudo="sudo -n"; else sudo=none; fi
    if [ "$sudo" != none ]; then
        echo "Installing system packages:" $needed $wanted
        $sudo apt-get update -qq || true
        $sudo env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends $needed $wanted >/dev/null && exit 0
    fi
fi
echo "System packages are missing. On Debian or Ubuntu run:" >&2
echo "  sudo apt-get update && sudo apt-get install" $needed $wanted >&2
[ -z "$needed" ]
