# Sourced by the commands beside it. `install_tiebout EXTRAS` sets $venv to a virtual environment that holds this
# checkout, building it first if it is missing or older than the source.

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
venv=${TIEBOUT_VENV:-$root/.venv}

# Installs Debian packages where that needs no password, and otherwise says what is missing.
need_packages() {
    if [ "$(id -u)" = 0 ] && command -v apt-get >/dev/null; then
        apt-get update -qq >&2 && DEBIAN_FRONTEND=noninteractive apt-get install -y -qq "$@" >&2
    else
        echo "Please install: $* (these are Debian's names for them)." >&2
        return 1
    fi
}

find_python() {
    local python
    for python in ${PYTHON:-python3 python3.13 python3.12 python3.11}; do
        if "$python" -c 'import ensurepip, os, sys, sysconfig
assert sys.version_info >= (3, 11) and os.path.exists(sysconfig.get_path("include") + "/Python.h")' 2>/dev/null; then
            echo "$python"
            return
        fi
    done
    return 1
}

install_tiebout() {
    local extras=$1 stamp=$venv/installed-$1 python
    local sources=(app viz replications experiments scenarios io abm equilibrium ext pyproject.toml setup.py)
    if [ -e "$stamp" ] && [ -z "$(cd "$root" && find "${sources[@]}" -type f -newer "$stamp" ! -name '*.pyc')" ]; then
        return
    fi
    command -v "${CC:-cc}" >/dev/null || need_packages build-essential
    if [ ! -x "$venv/bin/pip" ]; then
        find_python >/dev/null || need_packages python3-venv python3-dev
        python=$(find_python) || { echo "Tiebout needs Python 3.11 or later. Set PYTHON to one." >&2; return 1; }
        "$python" -m venv "$venv"
    fi
    echo "Installing Tiebout into $venv. This takes a few minutes." >&2
    rm -rf "$root"/build/lib.* "$root"/build/temp.*  # Files deleted from the source would linger there.
    "$venv/bin/pip" install --quiet --disable-pip-version-check "${root}${extras:+[$extras]}" >&2
    touch "$stamp"
}
