#!/bin/sh
# Builds the wheel, installs it in a new environment outside the checkout, and runs the main jobs there.
# The environment borrows .venv's third-party packages, to spare CI a second download of 1.5 GB.
set -eu
cd "$(dirname "$0")/.."
here=$(pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
.venv/bin/python -m hatchling build -t wheel -d "$work"
.venv/bin/python -m venv --without-pip "$work/env"
packages() { "$1" -c 'import sysconfig; print(sysconfig.get_paths()["purelib"])'; }
.venv/bin/python -m pip --python "$work/env/bin/python" install --quiet --no-deps --no-index "$work"/*.whl
packages "$here/.venv/bin/python" > "$(packages "$work/env/bin/python")/borrowed.pth"
for library in "$here"/.venv/lib/*; do # MPICH and Gmsh install beside the packages
    case ${library##*/} in python*) ;; *) ln -s "$library" "$work/env/lib/" ;; esac
done
cd "$work"
env/bin/python -c 'import sys, twin; assert twin.__file__.startswith(sys.prefix), twin.__file__'
for example in calculated-end meter-round tapered-cap; do env/bin/twin new "$example" >/dev/null; done
env/bin/twin correct calculated-end.toml > answer
head -n 3 answer
env/bin/twin fit meter-round.standard.csv --out report > answer
test -s report/report.html
env/bin/twin thickness meter-round.toml > answer
head -n 2 answer
env/bin/twin simulate tapered-cap.toml > answer
head -n 1 answer
env/bin/twin verify > answer
head -n 1 answer
cd "$here"
sh scripts/system-packages.sh browser
TWIN_UNDER_TEST="$work/env/bin/twin" .venv/bin/pytest -q tests/web/test_jobs.py
