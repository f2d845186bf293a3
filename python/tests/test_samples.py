"""Time-domain samples, made with NumPy's own transform."""
import macaw
import numpy as np
import pytest
from radio import PATHS, SMALL, Array, System, channel_of, gaussian, nmse_db

PILOTS = np.exp(2j * np.pi * np.random.default_rng(3).random(48))
LINE: System = SMALL | {
    "antennas_y": 8, "antennas_z": 1, "symbols": 2, "combiner": {"kind": "digital"}, "pilots": PILOTS,
    "ofdm": {"fft_size": 64, "cyclic_prefix": 16, "first_pilot": -24, "frame_samples": 1000},
}
CHANNEL = channel_of(LINE, [(gain, delay - 60e-9, along_y, 0) for gain, delay, along_y, _ in PATHS])


def recording(offset_hz: float) -> Array:
    """[sample, chain], with frames at 300, 1300 and 2300."""
    bins = np.zeros((64, 8), complex)
    bins[np.arange(-24, 24)] = CHANNEL[:, 0] * PILOTS[:, None]
    symbol = np.fft.ifft(bins, axis=0, norm="ortho")[np.arange(-16, 64)]
    samples = np.tile(np.concatenate([np.zeros((300, 8)), symbol, symbol, np.zeros((540, 8))]), (3, 1))
    return np.asarray(samples * np.exp(2j * np.pi * offset_hz / 64e6 * np.arange(3000))[:, None] + 0.01 * gaussian((3000, 8), 1))


def test_found_frames_give_the_channel() -> None:
    with macaw.Estimator(LINE) as estimator:
        frames = estimator.find_frames(recording(3e5).T)
        assert [(frame.number, frame.start_sample) for frame in frames] == [(0, 300), (1, 1300), (2, 2300)]
        for frame in frames:
            assert frame.carrier_offset_hz == pytest.approx(3e5, abs=1e3)
            assert estimator.estimate(frame.samples, frame.symbols_present)["status"] == "ok"
            found = estimator.channel()
            assert nmse_db(found * np.exp(1j * np.angle(np.vdot(found, CHANNEL))), CHANNEL) < -45


def test_a_stream_may_come_in_pieces_and_lose_some() -> None:
    samples = recording(0)
    with macaw.Estimator(LINE) as estimator:
        frames = estimator.find_frames(samples[:2400], last=False) + estimator.find_frames(samples[2410:], lost=10)
        assert [frame.symbols_present.tolist() for frame in frames] == [[True, True], [True, True], [True, False]]
        assert [frame.start_sample for frame in estimator.find_frames(samples[100:1000])] == [200]


def test_wrong_samples_and_a_system_without_the_key_are_refused() -> None:
    with macaw.Estimator(LINE) as estimator, macaw.Estimator(SMALL) as other:
        with pytest.raises(ValueError, match=r"needs \[sample, chain\] = \(any, 8\)"):
            estimator.find_frames(np.zeros((100, 7), complex))
        with pytest.raises(ValueError, match="must be complex"):
            estimator.find_frames(np.zeros((100, 8), np.int16))
        with pytest.raises(macaw.InputError, match="ofdm"):
            other.find_frames(recording(0))
