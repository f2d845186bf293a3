"""Compares what a sample gives with what `macaw replay` gave for the same capture.

    compare.py paths REPLAY.jsonl SAMPLE.jsonl      the C and Python samples' records
    compare.py summaries REPLAY.jsonl SAMPLE.txt    the .NET samples' lines
    compare.py channel REPLAY.npy CAPTURE           the Python sample's reconstruction
"""
import json
import re
import sys
from pathlib import Path

import numpy as np
from numpy.testing import assert_allclose, assert_equal

# The library's kernels may be narrower than the executable's, so sums round differently and a fit stops a hair away.
# These are about a thousandth of what the reference system resolves.
TOLERANCES = {"delay_s": 1e-11, "direction": 1e-5, "curvature": 5e-7, "azimuth_deg": 5e-3, "elevation_deg": 5e-3}


def pairs(replay_file, sample_file):
    records = [json.loads(line) for line in Path(replay_file).read_text().splitlines()]
    if not records or not all(record["status"] == "ok" and record["paths"] for record in records):
        sys.exit("the replay has no estimates to compare with")
    return zip(records, Path(sample_file).read_text().splitlines(), strict=True)


def paths(replay_file, sample_file):
    for expected, line in pairs(replay_file, sample_file):
        actual = json.loads(line)
        assert_equal((actual["frame"], actual["status"]), (expected["frame"], expected["status"]))
        for key in ("snr_db", "nmse_db"):
            assert_allclose(actual[key], expected[key], atol=0.05, err_msg=key)
        for got, wanted in zip(actual["paths"], expected["paths"], strict=True):
            assert_allclose(complex(*got["gain"]), complex(*wanted["gain"]), rtol=5e-3, err_msg="gain")
            assert_allclose(*(np.nan_to_num(1 / np.array(path["radii_m"], float)) for path in (got, wanted)), atol=1e-3, err_msg="radii_m")
            for key, tolerance in TOLERANCES.items():
                assert_allclose(np.array(got[key], float), np.array(wanted[key], float), rtol=0, atol=tolerance, err_msg=key)
        print(f"frame {expected['frame']}: {len(expected['paths'])} paths agree")


def summaries(replay_file, sample_file):
    for expected, line in pairs(replay_file, sample_file):
        status, count, nmse_db = re.fullmatch(r"(\w+): (\d+) paths, predicted NMSE (\S+) dB", line).groups()
        assert_equal((status, int(count)), ("Ok", len(expected["paths"])))
        assert_allclose(float(nmse_db), expected["nmse_db"], atol=0.06)


def channel(replay_file, capture):
    import macaw

    expected = np.load(replay_file, mmap_mode="r")[0]
    with macaw.Estimator(f"{capture}.sigmf-meta") as estimator:
        estimator.estimate(np.fromfile(f"{capture}.sigmf-data", np.complex64).reshape(-1, *estimator.frame_shape)[0])
        difference = np.linalg.norm(estimator.channel() - expected) / np.linalg.norm(expected)
    print(f"the channels differ by {difference:.1e}")
    assert_allclose(difference, 0, atol=1e-3)


{"paths": paths, "summaries": summaries, "channel": channel}[sys.argv[1]](*sys.argv[2:])
