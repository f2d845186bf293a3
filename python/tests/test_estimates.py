"""What an estimator gives."""
import base64
import json

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from radio import PATHS, SMALL, Array, channel_of, gaussian, nmse_db, observe

import macaw

TRUTH = channel_of(SMALL)
WEIGHTS = macaw.Estimator(SMALL).weights()
FRAMES = np.array([observe(SMALL, WEIGHTS, TRUTH, seed) for seed in range(3)])

USERS = SMALL | {"users": [{"cyclic_shift": 0}, {"cyclic_shift": 0.5}]}
USER_CHANNELS = [channel_of(SMALL, [path]) for path in PATHS]
USERS_FRAME = observe(SMALL, WEIGHTS, USER_CHANNELS[0] + USER_CHANNELS[1] * (-1) ** np.arange(48)[:, None, None])


def gain_db(weights: Array, channel: Array) -> float:
    return float(10 * np.log10(np.sum(abs(np.einsum("zy,mzy->m", weights, channel)) ** 2) / np.sum(abs(channel) ** 2)))


def test_a_result_is_plain_data_with_the_true_paths() -> None:
    result = json.loads(json.dumps(macaw.Estimator(SMALL).estimate(FRAMES[0]), allow_nan=False))
    assert (result["status"], result["reasons"], result["timing_advance_s"], result["hardware"]) == ("ok", 0, None, [])
    assert result["snr_db"] == pytest.approx(20, abs=0.5)
    for path, (gain, delay, *direction) in zip(result["paths"], PATHS, strict=True):
        assert complex(*path["gain"]) == pytest.approx(gain, abs=0.03)
        assert path["delay_s"] == pytest.approx(delay, abs=1e-9)
        assert path["direction"] == pytest.approx(direction, abs=1e-3)


def test_two_polarisations_give_a_path_two_gains_and_the_channel_an_axis() -> None:
    estimator, truth = macaw.Estimator(SMALL | {"polarisations": 2, "rf_chains": 16}), np.stack([TRUTH, 0.8j * TRUTH], axis=1)
    result = estimator.estimate(np.concatenate([observe(SMALL, WEIGHTS, truth[:, half], half) for half in range(2)], axis=2))
    assert [complex(*path["second_gain"]) for path in result["paths"]] == pytest.approx([0.8j * p[0] for p in PATHS], abs=0.03)
    assert estimator.channel().shape == estimator.channel_shape == (48, 2, 12, 16)
    assert nmse_db(estimator.channel(), truth) < -35


def test_an_unusable_frame_is_a_status_and_leaves_no_channel() -> None:
    estimator = macaw.Estimator(SMALL)
    estimator.estimate(FRAMES[0])
    result = estimator.estimate(np.full(estimator.frame_shape, np.nan))
    assert (result["status"], result["reasons"], result["nmse_db"]) == ("invalid", macaw.Reasons.NOT_FINITE, None)
    assert not estimator.channel().any()
    assert estimator.beam().gain_db is None


@pytest.mark.parametrize("track", [False, True])
def test_a_batch_is_its_frames_in_turn(track: bool) -> None:
    present = np.ones((3, 8), bool)
    present[1, 4] = False
    batch = macaw.Estimator(SMALL).estimate_batch(FRAMES, present, track, channels=True, beams=True)
    assert [result["reasons"] for result in batch] == [0, macaw.Reasons.SYMBOLS_MISSING, 0]

    estimator = macaw.Estimator(SMALL)
    for number, result in enumerate(batch):
        alone = estimator.estimate(FRAMES[number], present[number], track)
        assert_array_equal(result.pop("channel"), estimator.channel())
        assert_array_equal(result.pop("beam").weights, estimator.beam().weights)
        assert dict(result) == dict(alone, frame=number)


def test_each_user_has_a_result_a_channel_and_a_beam() -> None:
    estimator = macaw.Estimator(USERS)
    results = estimator.estimate_batch([USERS_FRAME] * 2, track=True)
    assert [(result["frame"], result["user"], result["path_count"]) for result in results] == [
        (0, 0, 1), (0, 1, 1), (1, 0, 1), (1, 1, 1)]
    for user in (1, 0):
        assert results[user]["timing_advance_s"] == pytest.approx(PATHS[user][1], abs=1e-9)
        assert nmse_db(estimator.channel(user), USER_CHANNELS[user]) < -30
        assert gain_db(estimator.beam(user).weights, USER_CHANNELS[user]) > 10 * np.log10(192) - 0.1
    with pytest.raises(ValueError, match="estimate_users"):
        estimator.estimate(USERS_FRAME)


def test_flawed_chains_are_named() -> None:
    chains = np.ones(8, complex)
    chains[2], chains[5] = 0, np.exp(1j * np.radians(30))
    frame = observe(SMALL, WEIGHTS * np.tile(chains, 8)[:, None, None], TRUTH)
    result = macaw.Estimator(SMALL).estimate(frame)
    findings = {finding["index"]: finding for finding in result["hardware"] if finding["part"] == "chain"}
    assert macaw.Reasons.SAMPLES_LEFT_OUT in result["reasons"]
    assert [index for index, finding in findings.items() if finding["left_out"]] == [2]
    assert findings[5]["phase_deg"] == pytest.approx(30, abs=6)


def test_the_remainder_recovers_a_channel_that_has_no_paths() -> None:
    system = SMALL | {"combiner": {"kind": "digital"}, "antennas_y": 8, "antennas_z": 8, "rf_chains": 64, "symbols": 1}
    truth = channel_of(system, [(1, 100e-9, 0, 0)]) * gaussian((8, 8), 1)
    errors = []
    for remainder in (False, True):
        estimator = macaw.Estimator(system, max_paths=2, remainder=remainder)
        result = estimator.estimate(observe(system, estimator.weights(), truth, snr_db=10))
        errors.append(nmse_db(estimator.channel(), truth))
    assert errors[0] > -5 and errors[1] < -15
    assert result["nmse_db"] == pytest.approx(errors[1], abs=4)


def test_a_beam_is_written_in_place_on_the_shifter_s_phases_and_has_its_predicted_gain() -> None:
    estimator = macaw.Estimator(SMALL, shifter_bits=2)
    estimator.estimate(FRAMES[0])
    buffer = np.zeros((12, 16), np.complex64)
    beam = estimator.beam(out=buffer)
    assert beam.weights is buffer
    assert_allclose(buffer ** 4, 1, atol=1e-5)
    assert beam.gain_db == pytest.approx(gain_db(buffer, TRUTH), abs=0.1)
    assert gain_db(buffer, TRUTH) > 20


def test_the_ports_are_the_tiles_behind_the_beam() -> None:
    system = SMALL | {"combiner": {"kind": "subarrays", "tiles": [4, 2], "seed": 7}}
    estimator = macaw.Estimator(system)
    estimator.estimate(observe(system, estimator.weights(), TRUTH))
    tiles = (estimator.beam().weights * TRUTH[[10, 30, 47]]).reshape(3, 2, 6, 4, 4).sum(axis=(2, 4)).reshape(3, 8)
    assert nmse_db(estimator.port_channel(20), tiles) < -35
    assert nmse_db(estimator.port_channel(20, 1j * estimator.beam().weights), 1j * tiles) < -35
    with pytest.raises(macaw.InputError, match="step must be 1 to 4096"):
        estimator.port_channel(0)


def test_a_record_gives_its_channel() -> None:
    values = base64.b64encode(np.arange(-6, 6, dtype="<i2").tobytes()).decode()
    channel = macaw.decode_channel({"channel": {"step": 4, "ports": 2, "scale": 0.5, "values": values}})
    assert channel is not None and channel.tolist() == [[-3 - 2.5j, -2 - 1.5j], [-1 - 0.5j, 0.5j], [1 + 1.5j, 2 + 2.5j]]
    assert macaw.decode_channel({"status": "no_signal"}) is None


def test_the_digital_beam_collects_all_that_the_chains_receive() -> None:
    system = SMALL | {"combiner": {"kind": "subarrays", "tiles": [4, 2], "seed": 7}}
    estimator = macaw.Estimator(system)
    estimator.estimate(observe(system, estimator.weights(), TRUTH))
    analog = estimator.beam().weights
    chains = (analog * TRUTH[40]).reshape(2, 6, 4, 4).sum(axis=(1, 3)).ravel()
    assert abs(estimator.digital_beam(analog, 40) @ chains) == pytest.approx(np.linalg.norm(chains), rel=1e-3)
