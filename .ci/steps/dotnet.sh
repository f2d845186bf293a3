# The .NET projects, their packages and their samples. Sourced by .ci/run.

packages=$root/artifacts/packages

# These take a quarter of the estimator's tests' time, and reach no kernel that the others do not.
without_slow_tests=(-method- '*.CalibratorTests.Two_held_out_frames*' -class- '*.ScatteringTests' -class- '*.InvarianceTests')

# This builds perf/ too, which `dotnet test` leaves out. An analyzer's warning is an error.
step_build() { check "build with analyzers" dotnet build -c Release; }

# The samples are outside the solution. Their own builds run the analyzers, which leaves only their layout.
step_format() {
  check "format" dotnet format --verify-no-changes
  check "format of the samples" dotnet format whitespace samples --folder --verify-no-changes
}

step_test() {
  echo "== tests"
  local start=$SECONDS
  dotnet test -c Release --no-build 2>&1 | tee "$scratch/tests.log"
  local status=$? projects=(tests/*/*.csproj) summaries=0 bad good left
  while read -r bad good left; do
    count "$good" "$bad" "$left" tests
    summaries=$((summaries + (good > 0)))
    ((bad == 0)) || status=counted
  done < <(sed -nE 's/.*! +- Failed: +([0-9]+), Passed: +([0-9]+), Skipped: +([0-9]+),.*/\1 \2 \3/p' "$scratch/tests.log")

  # A test host that crashed, or found no tests, reports no failed test.
  if [[ $status != counted ]] && ((status != 0 || summaries != ${#projects[@]})); then
    count 0 1 0 "tests: exit $status, with results from $summaries of ${#projects[@]} projects"
  fi
  echo "== tests: after $((SECONDS - start)) s"

  # Each kernel's own tests run at every width, but the whole estimator's only at the widest that the processor has.
  # So they run again with the narrowest here, and without AVX-512 in `lengths`.
  check "estimator without AVX2" env DOTNET_EnableAVX2=0 \
    tests/Macaw.Dsp.Tests/bin/Release/net10.0/Macaw.Dsp.Tests -noColor "${without_slow_tests[@]}"
}

# Only a debug build checks the kernels' lengths. It is optimised here, or the tests would take many minutes.
checked_kernels() {
  dotnet build tests/Macaw.Dsp.Tests -c Debug -p:Optimize=true -p:RunAnalyzers=false
  DOTNET_EnableAVX512=0 tests/Macaw.Dsp.Tests/bin/Debug/net10.0/Macaw.Dsp.Tests -noColor "${without_slow_tests[@]}"
}

step_lengths() { check "estimator with the kernels' lengths checked" checked_kernels; }

pack() {
  rm -rf "$packages"
  dotnet pack -c Release
  "$python" .ci/check_packages.py "$packages" "$root"
}

run_installed_tool() {
  cd "$scratch"
  NUGET_PACKAGES=$scratch/cache dotnet tool install Macaw.Host --tool-path tool --source "$packages"
  tool/macaw demo
}

step_pack() {
  check "packages" pack
  check "installed tool runs the demo" run_installed_tool
}

# dotnet_sample NAME ARGUMENT...: builds it from the packages, runs it, and leaves what it printed in $scratch/sample.txt.
dotnet_sample() {
  local project=samples/dotnet/$1
  shift
  rm -rf "$project/bin" "$project/obj"
  dotnet build -c Release "$project"
  cmp "$packages"/Macaw.Dsp.*.nupkg artifacts/sample-cache/macaw.dsp/*/*.nupkg
  dotnet run -c Release --no-build --project "$project" -- "$@" | tee "$scratch/sample.txt"
}

sample_against_replay() {
  make_capture
  dotnet_sample "$@"
  compare summaries "$capture.jsonl" "$scratch/sample.txt"
}

step_samples() {
  rm -rf artifacts/sample-cache/macaw.*
  check "sample: the estimator on spans" sample_against_replay Spans "$capture.sigmf-data"
  check "sample: reading a capture" sample_against_replay Capture "$capture.sigmf-meta"
  check "sample: AddMacaw in a host" sample_against_replay Hosted config/reference.json "$capture.sigmf-data"
  check "sample: users and beams against a known truth" dotnet_sample Truth
}
