"""From your own channel to a plot of its paths. It needs Matplotlib.

    python3 own_channel.py H.npy paths.png

H is complex [subcarrier, z, y]. Set the carrier and the pilot spacing below to yours.
"""
import sys

import matplotlib.pyplot as plt
import numpy as np

import macaw

SNR_DB = 10
channel = np.load(sys.argv[1])
channel = channel.reshape(-1, *channel.shape[-3:])[0]  # The first frame, if the file has several.
subcarriers, antennas_z, antennas_y = channel.shape
system = {
    "antennas_y": antennas_y, "antennas_z": antennas_z, "subcarriers": subcarriers,
    "carrier_hz": 28e9, "pilot_spacing_hz": 1562500,
    "rf_chains": 8, "symbols": 16, "combiner": {"kind": "srft", "seed": 7},
}

with macaw.Estimator(system) as estimator:
    # What the radio would receive: the combiner's weights times the channel, plus noise.
    weights = estimator.weights().reshape(16, 8, antennas_z, antennas_y)
    frame = np.einsum("sczy,mzy->smc", weights, channel, optimize=True)
    noise = np.random.default_rng(1).standard_normal((*frame.shape, 2)) @ [1, 1j]
    frame = frame + noise * np.sqrt(np.mean(abs(frame) ** 2) / 2) * 10 ** (-SNR_DB / 20)

    result = estimator.estimate(frame)
    error = np.linalg.norm(estimator.channel() - channel) / np.linalg.norm(channel)

paths = result["paths"]
print(f"{result['status']}: {len(paths)} paths, NMSE {20 * np.log10(error):.1f} dB")
dots = plt.scatter(
    np.array([path["azimuth_deg"] for path in paths], float),
    [path["delay_s"] * 1e9 for path in paths],
    c=[20 * np.log10(abs(complex(*path["gain"]))) for path in paths], edgecolors="black")
plt.colorbar(dots, label="gain per antenna, dB")
plt.xlabel("azimuth, degrees")
plt.ylabel("delay, ns")
plt.savefig(sys.argv[2])
