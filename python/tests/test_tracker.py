"""Following a stream over time, and predicting it."""
import json
import pickle

import numpy as np
import pytest
from radio import PATHS, SMALL, Array, channel_of, nmse_db, observe

import macaw

DOPPLER_HZ = (30.0, -40.0)


def channel_at(seconds: float) -> Array:
    return channel_of(SMALL, [(gain * np.exp(2j * np.pi * shift * seconds), delay - shift * seconds / SMALL["carrier_hz"], y, z)
                              for (gain, delay, y, z), shift in zip(PATHS, DOPPLER_HZ)])


def up_to_a_phase_db(estimate: Array, truth: Array) -> float:
    return nmse_db(estimate * np.exp(1j * np.angle(np.vdot(estimate, truth))), truth)


@pytest.mark.parametrize("stamped", [True, False])
def test_a_tracker_names_its_paths_and_gives_the_channel_for_a_later_time(stamped: bool) -> None:
    tracker = macaw.Tracker(SMALL if stamped else {**SMALL, "frame_period_s": 5e-3})
    for number in [*range(9), *range(11, 20)]:
        frame = observe(SMALL, tracker.weights(), channel_at(number * 5e-3) * np.exp(1j * number ** 2), seed=number)
        now = tracker.update(frame, timestamp_ns=stamped * (10 ** 18 + number * 5_000_000), number=number)
    held, later, truth = tracker.channel(), tracker.predict(7), channel_at(19 * 5e-3 + 7e-3)

    assert up_to_a_phase_db(held, truth) > -5
    assert up_to_a_phase_db(tracker.channel(), truth) < -38
    assert later["nmse_db"] == pytest.approx(-45, abs=6)
    assert [path["id"] for path in later["paths"]] == [1, 2]
    assert np.diff([path["doppler_hz"] or 0 for path in now["paths"]]) == pytest.approx(np.diff(DOPPLER_HZ), abs=0.5)
    assert 0 < (now["paths"][0]["azimuth_uncertainty_deg"] or 0) < 0.1
    assert json.loads(json.dumps(tracker.predict(0))) == json.loads(json.dumps(now))


def test_a_prediction_that_cannot_be_made_is_refused_by_name() -> None:
    tracker = pickle.loads(pickle.dumps(macaw.Tracker(SMALL)))
    frame = observe(SMALL, tracker.weights(), channel_at(0))
    tracker.update(frame)
    with pytest.raises(macaw.InputError, match="frame_period_s"):
        tracker.predict(5)
    with pytest.raises(macaw.InputError, match="0 to 1000 ms"):
        tracker.predict(-1)
    with pytest.raises(ValueError, match="timestamp_ns"):
        tracker.update(frame, timestamp_ns=-1)
    tracker.reset()
    with pytest.raises(macaw.MacawError, match="no tracked frame"):
        tracker.predict(5)
