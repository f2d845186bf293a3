"""Misuse, threads, and the package as it is installed."""
import importlib.metadata
import json
import re
import subprocess
import sys
import threading
from pathlib import Path
from typing import Callable

import numpy as np
import pytest
from radio import SMALL, channel_of, observe

import macaw

PACKAGE = Path(macaw.__file__).parent
FRAME = observe(SMALL, macaw.Estimator(SMALL).weights(), channel_of(SMALL)).astype(np.complex64)


@pytest.mark.parametrize("call, words", [
    (lambda estimator: estimator.estimate(FRAME.transpose(1, 0, 2)), r"frame .*\[symbol, subcarrier, chain\] = \(8, 48, 8\)"),
    (lambda estimator: estimator.estimate("frame.npy"), "frame is not an array"),
    (lambda estimator: estimator.estimate(FRAME, [True] * 7), r"symbols_present .*\[symbol\]"),
    (lambda estimator: estimator.estimate_batch(FRAME), "frames .*a frame axis"),
    (lambda estimator: estimator.estimate_batch([FRAME], np.ones(8)), r"symbols_present .*\[frame, symbol\]"),
    (lambda estimator: estimator.channel(out=np.empty((48, 16, 12), np.complex64)), r"out .*\[subcarrier, z, y\]"),
    (lambda estimator: estimator.beam(out=np.empty((12, 16), complex)), "complex64"),
    (lambda estimator: estimator.beam(out=np.empty((16, 12), np.complex64).T), "C order"),
    (lambda estimator: estimator.beam(out=np.frombuffer(bytes(8 * 192), np.complex64).reshape(12, 16)), "writable"),
    (lambda estimator: estimator.digital_beam(np.ones(192), 0), r"weights .*\[z, y\]"),
    (lambda estimator: estimator.digital_beam(np.ones((12, 16)), 48), "subcarrier is 48"),
    (lambda estimator: estimator.channel(1), "user is 1"),
    (lambda estimator: estimator.channel(2 ** 32), "user is out of range"),
    (lambda _: macaw.Estimator(SMALL, paths=2 ** 32 + 1), "paths is out of range"),
    (lambda _: macaw.Estimator(SMALL, shifter_bits=9), "bits must be 1 to 8"),
    (lambda _: macaw.Estimator("missing.json"), "missing.json.*no such file"),
])
def test_a_wrong_argument_is_refused_by_name(call: Callable[[macaw.Estimator], object], words: str) -> None:
    with pytest.raises((ValueError, macaw.MacawError), match=words):
        call(macaw.Estimator(SMALL))


def test_a_closed_estimator_says_so() -> None:
    with macaw.Estimator(SMALL) as estimator:
        pass
    estimator.close()
    with pytest.raises(macaw.MacawError, match="closed"):
        estimator.estimate(FRAME)


def test_other_threads_run_during_a_call() -> None:
    estimator = macaw.Estimator(SMALL)
    calling, seen = [False], []
    ready = threading.Event()

    def watch() -> None:
        ready.wait()
        seen.append(calling[0])

    # With so long an interval, the watcher can run only when this thread gives the interpreter's lock up.
    interval = sys.getswitchinterval()
    sys.setswitchinterval(1000)
    watcher = threading.Thread(target=watch)
    watcher.start()
    try:
        present = np.ones(8, bool)
        ready.set()
        calling[0] = True
        for _ in range(5000):
            if not seen:
                estimator.estimate(FRAME, present)
        calling[0] = False
    finally:
        sys.setswitchinterval(interval)
    watcher.join()
    assert seen == [True]


def test_the_package_is_typed_and_has_the_library_s_version_constants_and_notices() -> None:
    assert macaw.__version__ == importlib.metadata.version("macaw")
    assert (PACKAGE / "py.typed").exists()
    [installed] = [file for file in importlib.metadata.files("macaw") or [] if file.name == "macaw.h"]
    header = re.findall(r"MACAW_REASON_(\w+) = (\d+)", installed.read_text())
    assert header == [(reason.name, str(reason.value)) for reason in macaw.Reasons]
    distribution = importlib.metadata.distribution("macaw")
    assert "Permission is hereby granted" in str(distribution.read_text("THIRD-PARTY-NOTICES.md"))
    assert ".NET Runtime uses third-party" in str(distribution.read_text("THIRD-PARTY-NOTICES.dotnet.txt"))


def test_the_command_prints_whole_frames_and_refuses_a_part_of_one(tmp_path: Path) -> None:
    (tmp_path / "system.json").write_text(json.dumps(SMALL))
    (tmp_path / "samples").write_bytes(FRAME.tobytes() * 2 + bytes(8))
    run = subprocess.run([sys.executable, "-m", "macaw", "system.json", "samples"], cwd=tmp_path, capture_output=True, text=True)
    records = [json.loads(line) for line in run.stdout.splitlines()]
    assert [(record["frame"], record["status"]) for record in records] == [(0, "ok"), (1, "ok")]
    assert (run.returncode, run.stderr) == (1, "macaw: samples ends 8 bytes into frame 2, which needs 24576\n")
