"""Estimators in other processes: pickled, and after a fork."""
import copy
import json
import multiprocessing
import os
import pickle
import resource
import shutil
import threading
from pathlib import Path
from typing import Any, Callable

import numpy as np
import pytest
import scipy.io
from numpy.testing import assert_allclose, assert_array_equal
from radio import SMALL, System, channel_of, gaussian, observe

import macaw

STORED = Path(__file__).with_name("stored")
FRAME = observe(SMALL, macaw.Estimator(SMALL).weights(), channel_of(SMALL))
WEIGHTS = np.exp(1j * np.angle(gaussian((8, 12, 16), 2))).astype(np.complex64)
FACTORS = np.exp(gaussian((12, 16), 4) / 30)


def in_child(work: Callable[[], object]) -> Any:
    """What `work` returns or raises in a forked child. A hang fails the test."""
    def run() -> None:
        try:
            ours.send(work())
        except Exception as failure:
            ours.send(failure)

    theirs, ours = multiprocessing.Pipe(duplex=False)
    child = multiprocessing.get_context("fork").Process(target=run)
    child.start()
    ours.close()
    try:
        assert theirs.poll(120), "the child hangs"
        return theirs.recv()
    finally:
        child.kill()
        child.join()


def outcome(estimator: macaw.Estimator) -> tuple[macaw.Result, bytes, bytes]:
    return estimator.estimate(FRAME), estimator.channel().tobytes(), estimator.beam().weights.tobytes()


def test_a_pickle_has_the_system_and_the_options_and_no_estimate() -> None:
    weights = WEIGHTS.copy()
    system = SMALL | {"combiner": {"kind": "subarrays", "tiles": [4, 2], "weights": weights}}
    estimator = macaw.Estimator(system, paths=3, threads=2, remainder=True, shifter_bits=2)
    expected = outcome(estimator)
    weights[:], system["carrier_hz"] = 1, 1e9
    for twin in (pickle.loads(pickle.dumps(estimator)), copy.copy(estimator), copy.deepcopy(estimator)):
        assert not twin.channel().any()
        assert outcome(twin) == expected
        twin.close()
    assert outcome(estimator) == expected
    estimator.close()
    with pytest.raises(macaw.MacawError, match="closed"):
        pickle.dumps(estimator)


@pytest.mark.parametrize("form", ["dict", "utf-8", "utf-8-sig", "utf-16", "capture"])
def test_a_pickle_needs_none_of_the_files_that_its_system_came_from(tmp_path: Path, form: str) -> None:
    folder = tmp_path / "r\u00e4dio"
    (folder / "b").mkdir(parents=True)
    scipy.io.savemat(folder / "w.mat", {"W": WEIGHTS, "other": -WEIGHTS, "A": FACTORS})
    np.save(folder / "b" / "w.npy", np.exp(gaussian((48, 8), 5) / 30))
    start = {"dict": f"{folder}/", "capture": ""}.get(form, f"../{folder.name}/")
    fields = SMALL | {"combiner": {"kind": "subarrays", "tiles": [4, 2], "file": f"{start}w.mat:W"},
                      "calibration": {"antennas": f"{start}w.mat:A", "chains": f"{start}b/w.npy"}}
    system: System | Path = fields
    if form == "capture":
        (system := folder / "c.sigmf-meta").write_text(json.dumps({"global": {"macaw:system": fields}}))
    elif form != "dict":
        text = '// a 19" rack, once with "file": "b/w.npy"\n' + json.dumps(fields).replace('"chains":', '"Chains": /* new */')
        (system := folder / "system.json").write_text(text, form)
    estimator = macaw.Estimator(system)
    shutil.rmtree(folder)
    assert outcome(pickle.loads(pickle.dumps(estimator))) == outcome(estimator)


def test_stored_pickles_open() -> None:
    for name in ("from-dict", "from-file"):
        estimator = pickle.loads((STORED / f"{name}.pickle").read_bytes())
        assert_allclose(estimator.weights().reshape(4, 2, 4, 4).sum(axis=1).ravel(), 1j ** (np.arange(64) ** 2 // 3), atol=1e-6)
        assert estimator.__getstate__()["options"]["paths"] == 1


def test_a_system_from_a_pipe_works_but_cannot_be_pickled() -> None:
    reading, writing = os.pipe()
    os.write(writing, json.dumps(SMALL).encode())
    os.close(writing)
    estimator = macaw.Estimator(f"/dev/fd/{reading}")
    os.close(reading)
    assert estimator.estimate(FRAME)["status"] == "ok"
    with pytest.raises(macaw.MacawError, match="came from a pipe"):
        pickle.dumps(estimator)


@pytest.mark.parametrize("method", ["fork", "spawn", "forkserver"])
def test_a_pool_gives_this_process_s_results(method: str) -> None:
    estimator = macaw.Estimator(SMALL, threads=2)
    frames = [FRAME, FRAME.conj(), 0 * FRAME]
    expected = [estimator.estimate(frame) for frame in frames]
    with multiprocessing.get_context(method).Pool(2) as pool:
        assert pool.map_async(estimator.estimate, frames).get(120) == expected


def test_a_child_and_its_own_child_use_and_close_an_estimator_with_threads() -> None:
    estimator, unused = macaw.Estimator(SMALL, threads=2), macaw.Estimator(SMALL, threads=2)
    expected = outcome(estimator)

    def work(generations: int) -> list[object]:
        unused.close()
        with macaw.Estimator(SMALL, threads=2) as own, estimator:
            return [outcome(own), outcome(estimator), *(in_child(lambda: work(generations - 1)) if generations else [])]

    assert in_child(lambda: work(1)) == 4 * [expected]
    assert outcome(unused) == expected


def test_a_child_is_not_given_zeros_for_its_parent_s_last_estimate() -> None:
    estimator = macaw.Estimator(SMALL)
    estimator.estimate(FRAME)
    assert "stayed in the parent" in str(in_child(estimator.channel))
    assert_array_equal(in_child(estimator.weights), estimator.weights())


def test_a_fork_may_come_while_another_thread_is_in_the_library() -> None:
    estimator, done = macaw.Estimator(SMALL, threads=2), threading.Event()
    expected = outcome(estimator)

    def keep_busy() -> None:
        while not done.is_set():
            estimator.estimate_batch([FRAME] * 20)
            macaw.Estimator(SMALL).close()

    (thread := threading.Thread(target=keep_busy)).start()
    try:
        assert [in_child(lambda: outcome(estimator)) for _ in range(10)] == 10 * [expected]
    finally:
        done.set()
        thread.join()


def test_the_library_never_takes_a_parent_s_estimator_for_one_of_the_child_s() -> None:
    def numbers() -> list[int | None]:
        estimators = [macaw.Estimator(SMALL) for _ in range(2)]
        return [estimator._handle.pointer().value for estimator in estimators]

    def first_child() -> tuple[list[int | None], list[int | None]]:
        return numbers(), in_child(numbers)

    parent, child = in_child(first_child)
    assert len({*parent, *child}) == 4


@pytest.mark.parametrize("limit", [resource.RLIMIT_NOFILE, resource.RLIMIT_AS])
def test_a_child_that_cannot_load_the_library_again_is_told_to_use_spawn(limit: int) -> None:
    def work() -> None:
        mapped = int(Path("/proc/self/statm").read_text().split()[0]) * resource.getpagesize()
        most = mapped * 3 // 2 if limit == resource.RLIMIT_AS else 0
        resource.setrlimit(limit, (most, most))
        macaw.Estimator(SMALL)

    failure = in_child(work)
    assert isinstance(failure, macaw.MacawError) and "spawn" in str(failure)
