#!/bin/sh
# Installs whichever Debian or Ubuntu packages of the named groups are missing, as root or through sudo.
# Where it may not install, it says so and succeeds: the build then names what it lacks.
#
#   scripts/packages.sh [build] [plot] [test] [lint]
set -eu

packages() {
  case $1 in
  build) echo make gcc libc6-dev pkg-config openmpi-bin libopenmpi-dev libpetsc-real-dev libhdf5-openmpi-dev \
    libmuparser-dev libopenblas-serial-dev ;;
  plot) echo python3 python3-numpy python3-h5py python3-matplotlib ;;
  test) echo libcmocka-dev python3-pytest python3-pytest-xdist python3-scipy g++ libxdmf-dev libxml2-dev libboost-dev \
    git binutils strace ;;
  lint) echo clang-format clang-tidy flake8 mypy shellcheck ;;
  *) echo "$0: there is no group '$1'; choose from build, plot, test and lint" >&2 && return 2 ;;
  esac
}

installed() {
  dpkg-query --show --showformat '${db:Status-Status}\n' "$1" 2>/dev/null | grep -qx installed
}

wanted=
for group; do
  wanted="$wanted $(packages "$group")"
done

if ! command -v apt-get >/dev/null || ! command -v dpkg-query >/dev/null; then
  echo "This is not Debian or Ubuntu, so nothing is installed. docs/install.md lists what is needed."
  exit 0
fi

set --
for package in $wanted; do
  installed "$package" || set -- "$@" "$package"
done
[ $# -gt 0 ] || exit 0

sudo=
if [ "$(id -u)" -ne 0 ] && ! sudo=$(command -v sudo); then
  echo "Only root can install the missing packages: apt-get install --no-install-recommends $*" >&2
  exit 0
fi

apt_get() {
  $sudo env DEBIAN_FRONTEND=noninteractive apt-get -qq -o DPkg::Lock::Timeout=300 -o Acquire::Retries=3 "$@"
}

echo "Installing missing packages${sudo:+ with sudo}: $*"
# One unreachable source fails the update, though the others may hold all that we need.
apt_get update || true
if ! apt_get install --no-install-recommends "$@" >/dev/null; then
  echo "The packages could not be installed. With PACKAGES=0, make goes on without them." >&2
  exit 1
fi
