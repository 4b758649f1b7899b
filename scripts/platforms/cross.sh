#!/usr/bin/env bash
# Builds the kernels with other compilers, and compares a seed's path with that of the installed build.
#
#     scripts/platforms/cross.sh FOLDER [clang] [mingw] [aarch64]
#
# Run it on Debian 12 for x86-64, in a Python 3.11 environment that has Tiebout, Cython and setuptools. It needs these
# packages: clang libomp-dev gcc-mingw-w64-x86-64-win32 gcc-aarch64-linux-gnu libc6-dev-arm64-cross qemu-user.
# Everything that it downloads stays in FOLDER, as do the installed build's results: use a new one after a change.
set -euo pipefail
mkdir -p "${1:?Give a folder to work in.}"
work=$(cd "$1" && pwd)
shift
cd "$(dirname "$0")/../.."
paths=$PWD/scripts/platforms/seed_paths.py

# Runs apt-get for arm64, with lists of its own and nothing installed, so that the system's packages stay as they are.
private_apt() {
    mkdir -p "$work"/apt/{lists,archives}/partial
    touch "$work/apt/status"
    local key=/usr/share/keyrings/debian-archive-keyring.gpg
    local mirror
    mirror=$(apt-get indextargets --format '$(REPO_URI)' 'Release: bookworm' | sed -n 1p)  # The system's own mirror.
    printf "%s [signed-by=$key] $mirror bookworm main\n" deb deb-src >"$work/apt/sources.list"
    (cd "$work/apt" && apt-get -qq -y -o APT::Architecture=arm64 -o APT::Architectures=arm64 \
        -o Dir::Etc::SourceList="$PWD/sources.list" -o Dir::Etc::SourceParts=- -o Dir::State="$PWD" \
        -o Dir::State::status="$PWD/status" -o Dir::Cache="$PWD" "$@")
}

# Builds the package into $work/NAME with the given compiler. Further arguments go to build_ext.
build() {
    CC=$2 LDSHARED="$2 -shared" python setup.py -q build --build-lib "$work/$1" --build-temp "$work/$1-objects" \
        build_ext "${@:3}"
}

# Runs the seeds on the package in $work/NAME. The other arguments are the command that starts Python.
compare() {
    [ -e "$work/installed.npz" ] || python "$paths" --save "$work/installed.npz"
    PYTHONPATH=$work/$1:$work/$1-packages "${@:2}" "$paths" --compare "$work/installed.npz"
}

check_clang() {
    build clang clang
    compare clang python
}

# Compiles against Python's Windows configuration, and links to the names that python3.dll exports. Nothing is run.
check_mingw() {
    if [ ! -d "$work/cpython" ]; then
        private_apt update
        private_apt source --download-only python3.11
        mkdir "$work/cpython"
        tar -xf "$work"/apt/python3.11_*.orig.tar.?z -C "$work/cpython" --strip-components 1 --wildcards '*/Include' '*/PC'
    fi
    sed -nE -e '1i EXPORTS' -e 's/^EXPORT_FUNC\((\w+)\)/\1/p' -e 's/^EXPORT_DATA\((\w+)\)/\1 DATA/p' \
        "$work/cpython/PC/python3dll.c" >"$work/cpython/python3.def"
    x86_64-w64-mingw32-dlltool -D python3.dll -d "$work/cpython/python3.def" -l "$work/cpython/libpython3.a"
    CFLAGS="-Wall -DMS_WIN64 -I$work/cpython/Include -I$work/cpython/PC" \
        build mingw x86_64-w64-mingw32-gcc -L "$work/cpython" -l python3
    x86_64-w64-mingw32-objdump -p "$work"/mingw/tiebout/ext/*.so | grep -E 'file format|DLL Name'
}

# Runs Debian's Python for arm64 under emulation, with the installed versions of Tiebout's dependencies.
check_aarch64() {
    local root=$work/arm64-root package
    if [ ! -d "$root" ]; then
        private_apt update
        private_apt install --download-only --no-install-recommends python3.11 libpython3.11-dev libgomp1 libstdc++6
        for package in "$work"/apt/archives/*.deb; do dpkg-deb -x "$package" "$root"; done
    fi
    if [ ! -d "$work/aarch64-packages" ]; then
        python -c 'import tomllib
print(*tomllib.load(open("pyproject.toml", "rb"))["project"]["dependencies"], sep="\n")' >"$work/requirements.txt"
        python -m pip list --format freeze >"$work/versions.txt"
        python -m pip install -q --no-compile --only-binary :all: --target "$work/aarch64-packages" \
            --platform=manylinux{2014,_2_{17,24,26,27,28}}_aarch64 -r "$work/requirements.txt" -c "$work/versions.txt"
    fi
    CFLAGS="-I$root/usr/include/python3.11 -idirafter $root/usr/include" build aarch64 aarch64-linux-gnu-gcc
    python setup.py -q egg_info --egg-base "$work/aarch64"
    compare aarch64 qemu-aarch64 -L "$root" "$root/usr/bin/python3.11"
}

[ $# -gt 0 ] || set -- clang mingw aarch64
for target; do
    echo "== $target"
    "check_$target"
done
