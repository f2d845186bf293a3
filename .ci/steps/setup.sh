# Debian packages. Sourced by .ci/run.

apt_get() {
  local sudo=()
  ((EUID == 0)) || sudo=(sudo)
  "${sudo[@]}" env DEBIAN_FRONTEND=noninteractive apt-get -qq -o DPkg::Lock::Timeout=300 "$@"
}

install_missing() {
  local package missing=()
  for package in "$@"; do
    [[ $(dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null) == installed ]] || missing+=("$package")
  done
  ((${#missing[@]})) || return 0
  apt_get update
  apt_get install --no-install-recommends "${missing[@]}" > /dev/null
}

# Installing Debian's package would start a Prometheus server, so the one program is unpacked from it.
fetch_promtool() {
  command -v promtool > /dev/null && return
  apt_get update
  (cd "$scratch" && apt-get -qq download prometheus)
  dpkg-deb -x "$scratch"/prometheus_*.deb "$scratch/prometheus"
  install -D "$scratch/prometheus/usr/bin/promtool" artifacts/tools/promtool
}

# Nothing before the tests needs these, so they install while the build runs.
start_setup() {
  (
    set -e
    install_missing gcc g++ binutils libc6-dev zlib1g-dev qemu-user gnuradio flake8 mypy \
      python3-{build,pip,venv,pytest,numpy,scipy,matplotlib,zmq,jsonschema,h5py,hdf5storage,distributed}
    fetch_promtool
  ) > "$scratch/setup.log" 2>&1 &
  installer=$!
}

step_setup() {
  wait "$installer"
  local status=$?
  cat "$scratch/setup.log"
  check "system packages" test "$status" = 0
}
