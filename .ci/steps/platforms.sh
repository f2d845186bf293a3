# Self-contained builds for other platforms, under emulation, against this machine's results. Sourced by .ci/run.

builds=$root/artifacts/platforms

# Each of these runs that platform's macaw. Files are named relative to the current folder, which Wine needs.
# The runtime's write-xor-execute mapping is turned off for the emulators. With it, Wine 8 crashes when compiled code is freed.
on_this-machine() { "$macaw" "$@"; }

on_linux-arm64() {
  DOTNET_EnableWriteXorExecute=0 qemu-aarch64 -L /usr/aarch64-linux-gnu "$builds/linux-arm64/macaw" "$@"
}

on_win-x64() {
  env -u DOTNET_ROOT DOTNET_EnableWriteXorExecute=0 WINEPREFIX="$scratch/wine" WINEDEBUG=-all WINEDLLOVERRIDES=mshtml= \
    timeout 300 wine "$builds/win-x64/macaw.exe" "$@"
}

# exercise PLATFORM: leaves its results in $scratch/PLATFORM. Every platform replays this machine's captures.
systems=(reference subarrays)
exercise() {
  mkdir "$scratch/$1"
  cd "$scratch/$1"
  "on_$1" demo > demo.txt
  for system in "${systems[@]}"; do
    cp "$root/config/$system.json" .
    "on_$1" simulate --system "$system.json" --frames 3 --out "$system"
    "on_$1" replay "../this-machine/$system.sigmf-meta" --out "$system.jsonl" --channel "$system.npy"
  done
}

prepare_platforms() {
  install_missing qemu-user libc6-arm64-cross libstdc++6-arm64-cross wine wine64 python3-numpy
  dotnet build -c Release src/Macaw.Host
  exercise this-machine
}

check_platform() {
  local ours=$scratch/this-machine
  rm -rf "${builds:?}/$1"
  dotnet publish src/Macaw.Host -c Release -r "$1" --self-contained -o "$builds/$1"
  exercise "$1"
  compare demo "$ours/demo.txt" demo.txt
  for system in "${systems[@]}"; do
    compare values "$ours/$system.sigmf-data" "$system.sigmf-data"
    compare paths "$ours/$system.jsonl" "$system.jsonl"
    compare values "$ours/$system.npy" "$system.npy"
  done
}

step_platforms() {
  check "this machine's results" prepare_platforms
  check "linux-arm64 under QEMU: demo, simulate and replay" check_platform linux-arm64
  check "win-x64 under Wine: demo, simulate and replay" check_platform win-x64

  # Wine's server outlives its programs, and writes to its folder as it ends.
  if [[ -d $scratch/wine ]]; then
    WINEPREFIX=$scratch/wine wineserver -k
    WINEPREFIX=$scratch/wine wineserver -w
  fi
}
