"""Compares what a sample, a library or another platform gives with what this machine's `macaw` gave.

    compare.py paths REPLAY.jsonl OTHER.jsonl       records
    compare.py summaries REPLAY.jsonl SAMPLE.txt    the .NET samples' lines
    compare.py channel REPLAY.npy CAPTURE           the Python package's reconstruction
    compare.py values OURS OTHER                    two .npy files, or two files of cf32_le samples
    compare.py demo OURS.txt OTHER.txt              the demo's paths and errors
"""
import json
import re
import sys
from pathlib import Path
from typing import Any, Callable, Iterable

import numpy as np
from numpy.testing import assert_allclose, assert_equal

# The library's kernels may be narrower than the executable's, so sums round differently and a fit stops a hair away.
# These are about a thousandth of what the reference system resolves.
TOLERANCES = {"delay_s": 1e-11, "direction": 1e-5, "curvature": 5e-7, "azimuth_deg": 5e-3, "elevation_deg": 5e-3}


def pairs(replay_file: str, sample_file: str) -> Iterable[tuple[dict[str, Any], str]]:
    records = [json.loads(line) for line in Path(replay_file).read_text().splitlines()]
    if not records or not all(record["status"] == "ok" and record["paths"] for record in records):
        sys.exit("the replay has no estimates to compare with")
    return zip(records, Path(sample_file).read_text().splitlines(), strict=True)


def paths(replay_file: str, sample_file: str) -> None:
    for expected, line in pairs(replay_file, sample_file):
        actual = json.loads(line)
        assert_equal((actual["frame"], actual["status"]), (expected["frame"], expected["status"]))
        for key in ("snr_db", "nmse_db"):
            assert_allclose(actual[key], expected[key], atol=0.05, err_msg=key)
        for got, wanted in zip(actual["paths"], expected["paths"], strict=True):
            assert_allclose(complex(*got["gain"]), complex(*wanted["gain"]), rtol=5e-3, err_msg="gain")
            curvatures = [np.nan_to_num(1 / np.array(path["radii_m"], float)) for path in (got, wanted)]
            assert_allclose(curvatures[0], curvatures[1], atol=1e-3, err_msg="radii_m")
            for key, tolerance in TOLERANCES.items():
                assert_allclose(np.array(got[key], float), np.array(wanted[key], float), rtol=0, atol=tolerance, err_msg=key)
        print(f"frame {expected['frame']}: {len(expected['paths'])} paths agree")


def summaries(replay_file: str, sample_file: str) -> None:
    for expected, line in pairs(replay_file, sample_file):
        [(status, count, nmse_db)] = re.findall(r"^(\w+): (\d+) paths, predicted NMSE (\S+) dB$", line)
        assert_equal((status, int(count)), ("Ok", len(expected["paths"])))
        assert_allclose(float(nmse_db), expected["nmse_db"], atol=0.06)


def channel(replay_file: str, capture: str) -> None:
    import macaw

    expected = np.load(replay_file, mmap_mode="r")[0]
    with macaw.Estimator(f"{capture}.sigmf-meta") as estimator:
        estimator.estimate(np.fromfile(f"{capture}.sigmf-data", np.complex64).reshape(-1, *estimator.frame_shape)[0])
        assert_close(estimator.channel(), expected)


def values(our_file: str, other_file: str) -> None:
    ours, other = (np.load(name) if name.endswith(".npy") else np.fromfile(name, np.complex64) for name in (our_file, other_file))
    assert_close(other, ours)


def assert_close(actual: Any, expected: Any) -> None:
    assert_equal(actual.shape, expected.shape)
    difference = np.linalg.norm(actual - expected) / np.linalg.norm(expected)
    print(f"the values differ by {difference:.1e} of their norm")
    assert_allclose(difference, 0, atol=1e-3)


def demo(our_file: str, other_file: str) -> None:
    """Every figure before the latencies, to within the rounding of the last digit that is printed."""
    ours, other = (Path(name).read_text("utf-8").split("Latency")[0] for name in (our_file, other_file))
    figure = r"-?\d+\.\d+"
    if "measured against the truth" not in ours:
        sys.exit("the demo printed no error to compare with")
    assert_equal(re.sub(figure, "", other).split(), re.sub(figure, "", ours).split())
    for got, wanted in zip(re.findall(figure, other), re.findall(figure, ours), strict=True):
        assert_allclose(float(got), float(wanted), rtol=1e-3, atol=1.5 * 10 ** -len(wanted.split(".")[1]))
    print(f"the demo's {len(re.findall(figure, ours))} figures agree")


COMPARISONS: list[Callable[[str, str], None]] = [paths, summaries, channel, values, demo]
{comparison.__name__: comparison for comparison in COMPARISONS}[sys.argv[1]](*sys.argv[2:])
