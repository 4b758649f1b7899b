#!/usr/bin/env bash
# Builds the Linux wheel of the last commit into FOLDER/dist, audits it, and tries each way of installing Tiebout.
#
#     OTHER_PYTHON=python3.13 scripts/platforms/wheel.sh FOLDER [wheel] [audit] [binary] [git] [editable]
#
# Run it in a Python 3.11 environment that has build, auditwheel, patchelf and abi3audit.
set -euo pipefail
mkdir -p "${1:?Give a folder to work in.}"
work=$(cd "$1" && pwd)
shift
root=$(cd "$(dirname "$0")/../.." && pwd)
cd "$work"

fresh_clone() {
    rm -rf clone
    git clone -q "$root" clone
}

# Installs into the environment $work/venv, and runs the main job there with nothing on PATH.
install_and_run() {
    [ -d venv ] || "${OTHER_PYTHON:-python3.13}" -m venv venv
    venv/bin/pip uninstall -q -y tiebout 2>/dev/null
    venv/bin/pip install -q --disable-pip-version-check "$@"
    env -i PATH= HOME="$work" venv/bin/tiebout run canada-no-transfers --out run --overwrite
    test -s run/report.html
}

# The wheel is built from the source archive, so this tries that too.
check_wheel() {
    fresh_clone
    rm -rf unrepaired
    python -m build --outdir unrepaired clone >build.log
}

check_audit() {
    rm -rf dist
    auditwheel repair --wheel-dir dist unrepaired/*.whl
    cp unrepaired/*.tar.gz dist
    abi3audit --strict --summary dist/*.whl
    python -m zipfile --list dist/*.whl | cut -d ' ' -f 1 | sort >packed.txt
    grep 'tiebout.libs/libgomp' packed.txt
    git -C clone ls-files app viz replications experiments scenarios io abm equilibrium 'ext/*.py' 'ext/*.pyi' |
        sed -e 's|^app/||' -e 's|^|tiebout/|' | sort | comm -23 - packed.txt >missing.txt
    if [ -s missing.txt ]; then
        echo "The wheel lacks:" && cat missing.txt && false
    fi
    wc -c dist/*
    test "$(wc -c <dist/*.whl)" -lt 15000000
}

check_binary() {
    install_and_run --only-binary :all: dist/*.whl
}

check_git() {
    fresh_clone
    install_and_run "git+file://$work/clone"
}

check_editable() {
    fresh_clone
    install_and_run --editable ./clone
}

[ $# -gt 0 ] || set -- wheel audit binary git editable
for target; do
    echo "== $target"
    "check_$target"
done
