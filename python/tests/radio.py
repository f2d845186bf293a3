"""The signal model in plain NumPy, sharing no code with the library."""
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
System = dict[str, Any]

SMALL: System = {
    "antennas_y": 16, "antennas_z": 12, "carrier_hz": 28e9, "subcarriers": 48, "pilot_spacing_hz": 1e6,
    "rf_chains": 8, "symbols": 8, "combiner": {"kind": "srft", "seed": 7},
}

# Gain, delay, direction along y and along z.
PATHS = [(1 + 0.5j, 60e-9, 0.11, -0.07), (-0.4 + 0.3j, 150e-9, -0.23, 0.15)]


def centred(count: int) -> Array:
    return np.arange(count) - (count - 1) / 2


def channel_of(system: System, paths: list[tuple[complex, float, float, float]] = PATHS) -> Array:
    hz = centred(system["subcarriers"])[:, None, None] * system["pilot_spacing_hz"]
    z, y = centred(system["antennas_z"])[:, None], centred(system["antennas_y"])
    waves = [gain * np.exp(-2j * np.pi * (hz * delay + (1 + hz / system["carrier_hz"]) * (along_y * y + along_z * z)))
             for gain, delay, along_y, along_z in paths]
    return np.asarray(np.sum(waves, axis=0))


def gaussian(shape: tuple[int, ...], seed: int) -> Array:
    return np.asarray(np.random.default_rng(seed).standard_normal((*shape, 2)) @ np.array([1, 1j]) / np.sqrt(2))


def observe(system: System, weights: Array, channel: Array, seed: int = 1, snr_db: float = 20) -> Array:
    clean = np.einsum("sczy,mzy->smc", weights.reshape(system["symbols"], system["rf_chains"], *channel.shape[1:]), channel)
    return np.asarray(clean + gaussian(clean.shape, seed) * np.sqrt(np.mean(abs(clean) ** 2)) * 10 ** (-snr_db / 20))


def nmse_db(estimate: Array, truth: Array) -> float:
    return float(20 * np.log10(np.linalg.norm(estimate - truth) / np.linalg.norm(truth)))
