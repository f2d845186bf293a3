# The Python package. Sourced by .ci/run.

# The wheel is installed and used outside the checkout, and without the .NET SDK on the path.
venv=$scratch/venv
in_venv() { (cd "$scratch" && env -u DOTNET_ROOT PATH="$venv/bin" python "$@"); }

lint() {
  local files
  mapfile -t files < <(find . \( -name artifacts -o -name bin -o -name obj -o -name .venv \) -prune -o -name '*.py' -print)
  "$python" -m "$1" "${files[@]}"
}

step_lint() {
  check "flake8" lint flake8
  check "mypy" lint mypy
}

# After the `native` step, the SDK finds each level's build up to date, and compiles nothing again.
install_wheel() {
  rm -rf artifacts/wheel
  "$python" -m build --wheel --no-isolation --outdir artifacts/wheel python
  "$python" -m venv --system-site-packages --without-pip "$venv"
  in_venv -m pip install --no-index "$root"/artifacts/wheel/*.whl
}

python_tests() { in_venv -m pytest -q -p no:cacheprovider -W error::macaw.BlindCombinerWarning "$root/python/tests"; }

python_against_replay() {
  make_capture
  in_venv -m macaw "$capture.sigmf-meta" "$capture.sigmf-data" > "$scratch/python.jsonl"
  compare paths "$capture.jsonl" "$scratch/python.jsonl"
  in_venv "$root/.ci/compare.py" channel "$capture.npy" "$capture"
}

python_sample() {
  "$macaw" simulate --system config/small.json --frames 1 --out "$scratch/own"
  "$macaw" replay "$scratch/own.sigmf-meta" --out /dev/null --channel "$scratch/own.npy"
  in_venv "$root/samples/python/own_channel.py" own.npy paths.png | tee "$scratch/sample.txt"
  grep -qE '^ok: 6 paths, NMSE -[3-9][0-9]' "$scratch/sample.txt"
  test -s "$scratch/paths.png"
}

step_python() {
  check "wheel" install_wheel
  check "wheel: tests" python_tests
  check "wheel: against replay" python_against_replay
  check "sample: from a channel to plotted paths" python_sample
}
