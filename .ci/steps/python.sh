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

# The tag must name the newest C library that readelf finds a need for, and pip must refuse the wheel on the one before.
wheel_tag() {
  local wheel=("$root"/artifacts/wheel/*.whl) minor
  minor=$(readelf -V "$venv"/lib/*/site-packages/macaw/lib/*.so \
    | sed -nE 's/.*Name: GLIBC_2\.([0-9]+).*/\1/p' | sort -n | tail -1)
  [[ $wheel == *-manylinux_2_${minor}_$(uname -m).whl ]]
  in_venv -m pip download --no-index --no-deps --platform "manylinux_2_$((minor - 1))_$(uname -m)" "$wheel" 2>&1 \
    | tee "$scratch/pip.txt" || true
  grep -q "not a supported wheel" "$scratch/pip.txt"
}

# It has an environment of its own, and must run the checkout's sources.
editable_install() {
  local venv=$scratch/editable
  "$python" -m venv --system-site-packages --without-pip "$venv"
  "$venv/bin/python" -m pip install --no-index -e python
  [[ $(in_venv -c 'import macaw; print(macaw.__file__)') -ef $root/python/macaw/__init__.py ]]
  python_against_replay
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

cluster_sample() {
  make_capture
  in_venv "$root/samples/python/cluster.py" capture "$capture" --workers 2 --task-size 1 > "$scratch/cluster.jsonl"
  compare paths "$capture.jsonl" "$scratch/cluster.jsonl"
}

step_python() {
  check "wheel" install_wheel
  check "wheel: its tag" wheel_tag
  check "wheel: tests" python_tests
  check "wheel: against replay" python_against_replay
  check "sample: from a channel to plotted paths" python_sample
  check "sample: a capture on a Dask cluster, against replay" cluster_sample
  check "editable install" editable_install
}
