# libmacaw from C. Sourced by .ci/run.

library=$root/artifacts/native
c_flags=(-O2 -Wall -Wextra -Wpedantic -Werror "-I$library")

publish_library() {
  rm -rf "$library"
  dotnet publish src/Macaw.Native -c Release -o "$library"
  g++ "${c_flags[@]}" -fsyntax-only -x c++ "$library/macaw.h"
}

# compile SOURCE: links it against the library, as $scratch/program. LD_LIBRARY_PATH can point it at another copy.
compile() {
  gcc -std=c99 "${c_flags[@]}" "$1" "-L$library" "-Wl,--enable-new-dtags,-rpath,$library" -lmacaw -lm -ldl -pthread -o "$scratch/program"
}

c_test() {
  make_capture
  compile tests/Macaw.Native.Tests/library_test.c
  "$scratch/program" "$capture.sigmf-meta" "$capture.sigmf-data"
}

signals_test() {
  compile tests/Macaw.Native.Tests/signals_test.c
  for host in handlers sigwait collect; do
    timeout -s KILL 120 "$scratch/program" "$host"
  done
}

# expect_level TEXT COMMAND...: under COMMAND, level_test.c must end well and print TEXT.
expect_level() {
  local text=$1 printed
  shift
  printed=$("$@" "$scratch/program" 2> "$scratch/errors") || { cat "$scratch/errors"; return 1; }
  echo "$*: $printed"
  [[ $printed == *"$text"* ]]
}

# Older processors are emulated. QEMU keeps a table of all the address space that is reserved, so the heap is capped.
level_test() {
  local widest=128 emulate=(env DOTNET_GCHeapHardLimit=10000000 qemu-x86_64 -cpu)
  grep -qw avx2 /proc/cpuinfo && widest=256
  grep -qw avx512vl /proc/cpuinfo && widest=512
  compile tests/Macaw.Native.Tests/level_test.c
  expect_level "$widest bits" env
  expect_level "256 bits" "${emulate[@]}" Haswell
  expect_level "128 bits" "${emulate[@]}" Haswell,-xsave
  expect_level "128 bits" "${emulate[@]}" Nehalem
  expect_level "lacks the instructions of x86-64-v2" "${emulate[@]}" qemu64
  expect_level "MACAW_MAX_LEVEL must name" env MACAW_MAX_LEVEL=avx2

  cd "$(mktemp -d -p "$scratch")"
  cp "$library/libmacaw.so" .
  expect_level "beside it" env LD_LIBRARY_PATH=.
  cp "$library/libmacaw-x86-64-v2.so" .
  expect_level "128 bits" env LD_LIBRARY_PATH=.
  echo damaged > libmacaw-x86-64-v2.so
  expect_level "libmacaw-x86-64-v2.so: " env LD_LIBRARY_PATH=.
}

c_sample() {
  make_capture
  compile samples/c/estimate.c
  MACAW_MAX_LEVEL=$1 "$scratch/program" "$capture.sigmf-meta" "$capture.sigmf-data" > "$scratch/c.jsonl"
  compare paths "$capture.jsonl" "$scratch/c.jsonl"
}

step_native() {
  local level levels=(baseline)
  check "libmacaw.so" publish_library
  check "libmacaw.so: layout, errors, threads and users" c_test
  check "libmacaw.so: the host's signals" signals_test
  if [[ $(uname -m) == x86_64 ]]; then
    levels=(x86-64-v{2,3,4})
    check "libmacaw.so: the build for each processor" level_test
  fi
  for level in "${levels[@]}"; do
    check "sample: C up to $level, against replay" c_sample "$level"
  done
}
