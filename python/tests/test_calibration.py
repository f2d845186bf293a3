"""Calibrating, and asking why frames fit badly, on frames from the model in plain NumPy."""
import json
import pickle
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from radio import SMALL, Array, System, channel_of, gaussian, nmse_db, observe

import macaw

FACTORS = np.exp(0.4j * gaussian((12, 16), 1).real)
TILES = SMALL | {"symbols": 16, "rf_chains": 4,
                 "combiner": {"kind": "subarrays", "tiles": [2, 2], "weights": np.exp(1j * np.angle(gaussian((16, 12, 16), 2)))}}


def scene(system: System, seed: int) -> Array:
    y, z = np.random.default_rng(seed).uniform(-0.3, 0.3, (2, 2))
    return channel_of(system, [(1, 60e-9, y[0], z[0]), (0.7j, 200e-9, y[1], z[1])])


def traffic(system: System, count: int, factors: Array = FACTORS) -> Array:
    weights = macaw.Estimator(system).weights()
    return np.array([observe(system, weights, factors * scene(system, seed), seed) for seed in range(count)])


@pytest.mark.parametrize("system", [SMALL, TILES])
def test_ordinary_frames_teach_the_antennas_factors(system: System, tmp_path: Path) -> None:
    frames, present = traffic(system, 41), np.ones((40, system["symbols"]), bool)
    frames[3, 1], present[3, 1] = np.nan, False
    with macaw.Estimator(system) as estimator:
        calibration = estimator.calibrate(frames[:40], present)
    assert calibration.improves and not calibration.warnings
    assert calibration.unexplained_before_db > -15 and calibration.unexplained_after_db == pytest.approx(-20, abs=0.5)
    assert calibration.noise_db == pytest.approx(-20, abs=0.5) and (calibration.antenna_error_db or 0) < -30
    assert calibration.system["calibration"]["antennas"].shape == (12, 16)

    calibrated = macaw.Estimator(pickle.loads(pickle.dumps(calibration)).system)
    result = calibrated.estimate(frames[40])
    assert (result["status"], result["path_count"]) == ("ok", 2)

    # What is common to a tile cannot be told from its chain.
    found, truth = calibrated.channel()[:, :6, :8], (FACTORS * scene(system, 40))[:, :6, :8]
    assert nmse_db(found * np.vdot(found, truth) / np.vdot(found, found), truth) < -28

    calibrated.save_system(tmp_path / "radio.json")
    assert macaw.Estimator(tmp_path / "radio.json").estimate(frames[40]) == result
    named = json.loads((tmp_path / "radio.json").read_text())["calibration"]["antennas"]
    assert_array_equal(np.load(tmp_path / named), calibration.system["calibration"]["antennas"])


def test_a_source_settles_chains_of_any_phase_and_a_warning_says_that_the_antennas_are_not_learnt() -> None:
    estimator, turns = macaw.Estimator(SMALL), np.exp(1j * np.angle(gaussian((8,), 3)))
    frames = [observe(SMALL, estimator.weights(), channel_of(SMALL, [(1, 50e-9, 0, 0)]), seed) * turns for seed in range(4)]
    with pytest.warns(macaw.CalibrationWarning, match="only the chains"):
        calibration = estimator.calibrate(frames, source=(0, 0, 1e6))
    ratios = calibration.system["calibration"]["chains"] / turns
    assert calibration.antenna_error_db is None and abs(ratios / ratios[:, :1] - 1).max() < 0.05


def test_frames_that_cannot_teach_are_refused_with_the_cause(tmp_path: Path) -> None:
    estimator, frames = macaw.Estimator(SMALL), traffic(SMALL, 4)
    with pytest.raises(macaw.InputError, match="too few frames: it has 4"):
        estimator.calibrate(frames)
    with pytest.raises(ValueError, match="needs a frame axis"):
        estimator.calibrate(frames[0])
    with pytest.raises(ValueError, match="source has shape"):
        estimator.calibrate(frames, source=(0, 0))
    with pytest.raises(macaw.InputError, match="the array's diagonal"):
        estimator.calibrate(frames, source=(0, 0, 0))
    with pytest.raises(macaw.InputError, match="folder does not exist"):
        estimator.save_system(tmp_path / "missing" / "radio.json")


def test_a_bad_fit_is_explained_and_the_last_estimate_is_kept() -> None:
    estimator, frame = macaw.Estimator(SMALL), traffic(SMALL, 1, np.ones(1))[0]
    estimator.estimate(frame)
    channel = estimator.channel()
    assert estimator.explain_fit(frame) is None
    assert '"conjugate": true' in str(estimator.explain_fit(frame.conj()))
    frame[2] = np.nan
    assert '"subcarrier_order": "fft"' in str(estimator.explain_fit(np.fft.ifftshift(frame, 1), np.arange(8) != 2))
    assert_array_equal(estimator.channel(), channel)
