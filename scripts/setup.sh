# Sourced by the other scripts: installs Debian packages, and builds into build/.
# shellcheck shell=bash

root=$(cd "$(dirname "$(readlink -f "${BASH_SOURCE[0]}")")/.." && pwd)
build_folder=$root/build

build_packages=(
  clang-19 lld-19 llvm-19-dev cmake ninja-build
  libboost-dev libcli11-dev libedit-dev libeigen3-dev libexpat1-dev libfmt-dev libminizip-dev librandom123-dev
  libsimdjson-dev libutf8proc-dev libzstd-dev nlohmann-json3-dev tao-pegtl-dev zlib1g-dev
)
test_packages=(libgmock-dev libgtest-dev python3-openpyxl python3-pexpect python3-pytest python3-pytest-xdist python3-scipy
  libclang-rt-19-dev libopenmpi-dev openmpi-bin)

# Runs a command, and shows its output only if it fails.
quietly() {
  local output
  output=$("$@" 2>&1) || {
    printf '%s\n' "$output" >&2
    return 1
  }
}

install_missing() {
  if ! command -v dpkg-query >/dev/null; then
    return # Not Debian: CMake will name whatever it lacks.
  fi
  local installed package missing=() as_root=()
  installed=$(dpkg-query --show --showformat '${db:Status-Status} ${Package}\n' "$@" 2>/dev/null || true)
  for package in "$@"; do
    [[ $'\n'$installed$'\n' == *$'\n'"installed $package"$'\n'* ]] || missing+=("$package")
  done
  ((${#missing[@]} > 0)) || return 0
  if ((EUID != 0)); then
    if ! command -v sudo >/dev/null; then
      echo "error: packages are missing; as root, run: apt-get install ${missing[*]}" >&2
      return 1
    fi
    as_root=(sudo)
  fi
  echo "Installing ${missing[*]}" >&2
  quietly "${as_root[@]}" apt-get update
  quietly "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive \
    apt-get install --yes --no-install-recommends "${missing[@]}"
}

# configure [NAME=VALUE...]: runs CMake, unless the build folder already has these settings.
configure() {
  local setting stale=false options=()
  if [[ ! -f $build_folder/build.ninja ]]; then
    stale=true
    options=(-G Ninja -DCMAKE_C_COMPILER=clang-19 -DCMAKE_CXX_COMPILER=clang++-19
      -DCMAKE_EXE_LINKER_FLAGS=-fuse-ld=lld-19)
  fi
  for setting in "$@"; do
    options+=("-D$setting")
    grep -qs "^${setting%%=*}:[A-Z]*=${setting#*=}\$" "$build_folder/CMakeCache.txt" || stale=true
  done
  if $stale; then
    quietly cmake -S "$root" -B "$build_folder" "${options[@]}"
  fi
}

configure_for_tests() {
  configure RECKON_TESTS=ON ${RECKON_WERROR:+"RECKON_WERROR=$RECKON_WERROR"} \
    ${RECKON_SANITIZE:+"RECKON_SANITIZE=$RECKON_SANITIZE"}
}

# build TARGET: progress goes to standard error, and nothing is printed when there is nothing to do.
build() {
  flock "$build_folder" ninja -C "$build_folder" -j "$(nproc)" "$1" |
    sed --unbuffered -E '/^ninja: (Entering|no work)|Re-checking globbed/d' >&2
}
