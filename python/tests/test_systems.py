"""Every combiner and key, from a dict."""
import json
from pathlib import Path

import h5py
import hdf5storage
import numpy as np
import pytest
import scipy.io
from numpy.testing import assert_allclose
from radio import SMALL, Array, System, channel_of, gaussian, nmse_db, observe

import macaw

TILE_WEIGHTS = np.exp(1j * np.angle(gaussian((8, 12, 16), 2)))
PILOTS = np.exp(1j * np.angle(gaussian((8, 48), 3)))
COMPACT = h5py.h5p.create(h5py.h5p.DATASET_CREATE)
COMPACT.set_layout(h5py.h5d.COMPACT)


@pytest.mark.parametrize("changes", [
    {},
    {"combiner": {"kind": "dense", "weights": gaussian((64, 12, 16), 1)}},
    {"combiner": {"kind": "subarrays", "tiles": (4, 2), "file": TILE_WEIGHTS}},
    {"combiner": {"kind": "subarrays", "tiles": np.array([4, 2]), "seed": np.int64(7)}},
    {"combiner": {"kind": "digital"}, "rf_chains": 192, "symbols": 1},
    {"combiner": {"kind": "digital"}, "rf_chains": 16, "symbols": 2, "antennas_z": 1},
    {"antenna_spacing_m": np.array([0.005, 0.004]), "null_subcarriers": range(22, 25)},
])
def test_the_channel_is_recovered(changes: System) -> None:
    system = SMALL | changes
    truth = channel_of(system)
    with macaw.Estimator(system) as estimator:
        result = estimator.estimate(observe(system, estimator.weights(), truth))
        assert (result["status"], result["path_count"]) == ("ok", 2)
        assert nmse_db(estimator.channel(), truth) < -35


def test_weights_are_the_documented_transform() -> None:
    random = np.random.default_rng(1)
    rows, turns = random.permutation(192)[:64], random.random(192)
    z, y = np.indices((12, 16))
    expected = [np.exp(2j * np.pi * (turns.reshape(12, 16) - row % 16 * y / 16 - row // 16 * z / 12)) for row in rows]
    estimator = macaw.Estimator(SMALL | {"combiner": {"kind": "srft", "rows": rows, "phase_turns": turns}})
    assert_allclose(estimator.weights() * np.sqrt(192), expected, atol=1e-5)


def test_a_descending_range_keeps_its_order() -> None:
    def weights(rows: object) -> Array:
        combiner = {"kind": "srft", "rows": rows, "phase_turns": np.random.default_rng(1).random(192)}
        return macaw.Estimator(SMALL | {"combiner": combiner}).weights()

    assert_allclose(weights(range(63, -1, -1)), weights(list(range(64)))[::-1], atol=1e-6)


def test_an_array_in_any_memory_order_or_in_a_file_gives_the_same_weights(tmp_path: Path) -> None:
    np.save(tmp_path / "w.npy", TILE_WEIGHTS)
    combiner = {"kind": "subarrays", "tiles": [4, 2]}
    (tmp_path / "system.json").write_text(json.dumps(SMALL | {"combiner": combiner | {"file": "w.npy"}}))
    systems: list[System | Path] = [
        SMALL | {"combiner": combiner | {"file": np.asfortranarray(TILE_WEIGHTS).astype(">c16")}},
        SMALL | {"combiner": combiner | {"file": tmp_path / "w.npy"}},
        tmp_path / "system.json"]
    for system in systems:
        assert_allclose(macaw.Estimator(system).weights().reshape(8, 8, 12, 16).sum(axis=1), TILE_WEIGHTS, atol=1e-6)


@pytest.mark.parametrize("version", ["5", "7.3"])
@pytest.mark.parametrize("weights", [TILE_WEIGHTS, TILE_WEIGHTS.astype(np.complex64), np.sign(TILE_WEIGHTS.real).astype(np.int8)])
def test_a_system_file_may_name_a_matlab_file(tmp_path: Path, version: str, weights: Array) -> None:
    """The HDF5 reader uses reflection, which compiling ahead of time can break."""
    if version == "5":
        scipy.io.savemat(tmp_path / "w.mat", {"W": weights}, do_compression=True)
    else:
        hdf5storage.savemat(str(tmp_path / "w.mat"), {"W": weights}, compress_size_threshold=0)
    combiner = {"kind": "subarrays", "tiles": [4, 2], "file": "w.mat"}
    (tmp_path / "system.json").write_text(json.dumps(SMALL | {"combiner": combiner}))
    assert_allclose(macaw.Estimator(tmp_path / "system.json").weights().reshape(8, 8, 12, 16).sum(axis=1), weights, atol=1e-6)


@pytest.mark.parametrize("version", ["earliest", "latest"])
@pytest.mark.parametrize("storage", [
    {},
    {"dcpl": COMPACT},
    {"chunks": (8, 12, 16), "compression": "lzf"},
    {"chunks": (3, 5, 7), "compression": "gzip", "shuffle": True, "maxshape": (9, 20, 16)},
    {"chunks": (3, 5, 7), "maxshape": (8, None, 16)},
    {"chunks": (3, 5, 7), "maxshape": (None, None, 16)},
])
def test_a_dict_may_name_an_array_in_an_hdf5_file(tmp_path: Path, version: str, storage: System) -> None:
    """Each kind of storage reaches other members of the HDF5 library by reflection."""
    with h5py.File(tmp_path / "w.h5", "w", libver=version) as file:
        file.create_dataset("rx/W", data=TILE_WEIGHTS.astype(">c16"), **storage)
        file["tx/W"], file["latest"] = -TILE_WEIGHTS, h5py.SoftLink("/rx")
    estimator = macaw.Estimator(SMALL | {"combiner": {"kind": "subarrays", "tiles": [4, 2], "file": f"{tmp_path}/w.h5:/rx/W"}})
    assert_allclose(estimator.weights().reshape(8, 8, 12, 16).sum(axis=1), TILE_WEIGHTS, atol=1e-6)


@pytest.mark.parametrize("form", ["arrays", "csv", "npz", "struct", "octave"])
def test_a_calibration_may_be_vectors_in_any_container(tmp_path: Path, form: str) -> None:
    antennas, chains = np.exp(gaussian((12, 16), 4) / 3), np.exp(gaussian((8,), 5) / 3)
    given: System = {"antennas": antennas.ravel(), "chains": chains}
    if form == "csv":
        for key, factors in given.items():
            table = np.c_[20 * np.log10(abs(factors)), np.angle(factors, deg=True)]
            given[key] = tmp_path / f"{key}.csv"
            np.savetxt(given[key], table, delimiter=";", header="Gain (dB);Phase (deg)", comments="")
    elif form != "arrays":
        path = tmp_path / ("cal.npz" if form == "npz" else "cal.mat")
        if form == "npz":
            np.savez_compressed(path, **given)
        elif form == "struct":
            hdf5storage.savemat(str(path), {"cal": {"a": antennas, "c": [chains]}}, store_python_metadata=False)
        else:
            path.write_text("".join(
                f"# name: v{values.size}\n# type: complex matrix\n# ndims: 2\n {len(values)} {values.shape[1]}\n"
                + "".join(f" ({value.real},{value.imag})\n" for value in values.ravel("F"))
                for values in (antennas, chains[:, None])))
        given = {"antennas": path, "chains": path}
    estimator = macaw.Estimator(SMALL | {"calibration": given})
    truth = channel_of(SMALL) * antennas
    assert estimator.estimate(observe(SMALL, estimator.weights(), truth) * chains)["path_count"] == 2
    assert nmse_db(estimator.channel(), truth) < -35


@pytest.mark.parametrize("pilots", [PILOTS, PILOTS[0], np.sign(PILOTS.real), np.sign(PILOTS[0].real)])
def test_pilots_order_and_conjugation_are_undone(pilots: Array) -> None:
    truth = channel_of(SMALL)
    pairs = np.stack([pilots.real, pilots.imag], axis=-1).tolist()
    for given in (pilots, pilots.tolist(), pairs):
        estimator = macaw.Estimator(SMALL | {"pilots": given, "subcarrier_order": "fft", "conjugate": np.True_})
        frame = observe(SMALL, estimator.weights(), truth) * pilots[..., None]
        estimator.estimate(np.fft.ifftshift(frame, axes=1).conj())
        assert nmse_db(estimator.channel(), truth) < -35


def test_a_calibration_is_applied_and_the_channel_includes_the_antennas() -> None:
    antennas, chains = np.exp(gaussian((12, 16), 4) / 3), np.exp(gaussian((48, 8), 5) / 3)
    system = SMALL | {"calibration": {"antennas": antennas, "chains": chains}}
    truth = channel_of(system) * antennas
    estimator = macaw.Estimator(system)
    assert estimator.estimate(observe(system, estimator.weights(), truth) * chains)["path_count"] == 2
    assert nmse_db(estimator.channel(), truth) < -35
    assert system["calibration"]["antennas"] is antennas


def test_a_blind_combiner_warns_once() -> None:
    z, y = np.indices((12, 16))
    sector = [np.exp(-2j * np.pi * (beam % 8 * y / 16 + beam // 8 * z / 12)) for beam in range(64)]
    with pytest.warns(macaw.BlindCombinerWarning) as raised:
        estimator = macaw.Estimator(SMALL | {"combiner": {"kind": "dense", "weights": sector}})
    assert [str(warning.message) for warning in raised] == [estimator.warning]
    assert macaw.Estimator(SMALL).warning is None


@pytest.mark.parametrize("changes, words", [
    ({"combiner": {"kind": "dense", "weights": np.ones((64, 16, 12))}}, r"^system: combiner.weights: .*\[64, 12, 16\]"),
    ({"calibration": {"antennas": np.ones(191)}}, r"antennas.*\[191\].*\[z, y\] = \[12, 16\]"),
    ({"calibration": {"chains": 1}}, r"chains.*\[subcarrier, chain\]"),
    ({"calibration": {"chains": np.full((48, 8), np.nan)}}, "chains"),
    ({"calibration": {"antennas": "a.txt"}}, "calibration.antennas"),
    ({"pilots": np.ones(47)}, "pilots"),
    ({"carrier_hz": float("nan")}, "NaN"),
    ({"antenas_y": 3}, "antennas_y"),
])
def test_a_bad_description_is_refused_by_name(changes: System, words: str) -> None:
    with pytest.raises(ValueError, match=words):
        macaw.Estimator(SMALL | changes)
