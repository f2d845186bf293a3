"""The Dask sample on a cluster of two processes, against this process."""
import json
import subprocess
import sys
from pathlib import Path
from typing import Any, Iterator

import numpy as np
import pytest
from distributed import LocalCluster
from radio import PATHS, SMALL, channel_of, observe

import macaw

SAMPLES = Path(__file__).parents[2] / "samples" / "python"


@pytest.fixture(scope="module")
def scheduler() -> Iterator[str]:
    with LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0") as cluster:
        yield cluster.scheduler_address


def spread(*arguments: object) -> list[dict[str, Any]]:
    command = [sys.executable, str(SAMPLES / "cluster.py"), *map(str, arguments)]
    return [json.loads(line) for line in subprocess.check_output(command, timeout=300).splitlines()]


def test_interleaved_streams_give_one_process_s_records_tracked_or_not(tmp_path: Path, scheduler: str) -> None:
    weights, places = macaw.Estimator(SMALL).weights(), range(18)
    scenes = [[(gain, delay * (1 + at % 3), y + at / 1e4, z) for gain, delay, y, z in PATHS] for at in places]
    frames = np.array([observe(SMALL, weights, channel_of(SMALL, scenes[at]), at) for at in places], np.complex64)
    frames.tofile(tmp_path / "c.sigmf-data")
    segments: list[dict[str, Any]] = [
        {"core:sample_start": at * 8 * 48, "macaw:stream": at % 3, "macaw:frame": 5 + at // 3} for at in places]
    segments[7]["macaw:missing_symbols"] = [2]
    meta = {"global": {"core:datatype": "cf32_le", "macaw:system": SMALL}, "captures": segments}
    (tmp_path / "c.sigmf-meta").write_text(json.dumps(meta))

    def here(track: bool) -> list[dict[str, Any]]:
        streams = [macaw.Estimator(SMALL) for _ in range(3)]
        results = [streams[at % 3].estimate(frames[at], [(at, symbol) != (7, 2) for symbol in range(8)], track) for at in places]
        return [{"stream": at % 3, "frame": 5 + at // 3, **results[at]} for at in places]

    assert here(True) != here(False)
    assert spread("capture", tmp_path / "c", "--task-size", 4, "--scheduler", scheduler) == here(False)
    assert spread("capture", tmp_path / "c", "--task-size", 4, "--scheduler", scheduler, "--track") == here(True)


def test_a_study_does_not_depend_on_how_it_is_shared_out(tmp_path: Path, scheduler: str, monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.syspath_prepend(SAMPLES)
    from cluster import run_trials

    (tmp_path / "system.json").write_text(json.dumps(SMALL))
    records = spread("study", tmp_path / "system.json", "--trials", 5, "--task-size", 2, "--scheduler", scheduler)
    assert records == [record for snr_db in (0, 10, 20) for record in run_trials(range(5), macaw.Estimator(SMALL), snr_db)]
    assert all(record["true_nmse_db"] < -20 - record["true_snr_db"] for record in records)
