"""Spreads a long capture or a Monte Carlo study over a Dask cluster, and prints a line of JSON for each record.

    python3 cluster.py capture NAME [--track]          NAME.sigmf-meta and NAME.sigmf-data, in cf32_le
    python3 cluster.py study SYSTEM [--trials 100]     the error of estimates at three SNRs

Without --scheduler it starts a cluster on this machine. Other machines need macaw, and the capture under the same path.
"""
import argparse
import copy
import json
from collections import defaultdict
from pathlib import Path
from typing import Any, Iterator

import numpy as np
from distributed import Client, LocalCluster

import macaw

Record = dict[str, Any]

# Its place among the data file's frames, its stream, its number, and its missing symbols.
Frame = tuple[int, int, int, list[int]]


def list_frames(meta: Path, frame_shape: tuple[int, int, int]) -> Iterator[Frame]:
    """Each segment of a capture that macaw wrote starts a frame, and says its stream and number."""
    content = json.loads(meta.read_text("utf-8"))
    count, rest = divmod(meta.with_suffix(".sigmf-data").stat().st_size, 8 * int(np.prod(frame_shape)))
    segments = content["captures"] or [{"core:sample_start": 0}]
    starts = [divmod(segment["core:sample_start"], frame_shape[0] * frame_shape[1]) for segment in segments]
    holds_frames = content["global"]["core:datatype"] == "cf32_le" and not content["global"]["macaw:system"].get("ofdm")
    if not holds_frames or rest or starts[0][0] or any(offset for _, offset in starts):
        raise SystemExit(f"{meta}: this sample reads only whole frames of cf32_le; `macaw replay` reads the rest")
    for segment, (first, _), (end, _) in zip(segments, starts, [*starts[1:], (count, 0)]):
        for place in range(first, end):
            missing = segment.get("macaw:missing_symbols", []) if place == first else []
            yield place, segment.get("macaw:stream", 0), segment.get("macaw:frame", first) + place - first, missing


def estimate_frames(frames: list[Frame], shared: macaw.Estimator, data: Path, track: bool) -> dict[int, list[Record]]:
    """A worker's tasks all get the same object. Each makes a copy, so that no stream is tracked from another's paths."""
    with copy.copy(shared) as estimator:
        samples = np.memmap(data, np.complex64, "r").reshape(-1, *estimator.frame_shape)
        symbols = np.arange(estimator.frame_shape[0])
        return {place: [
            {"stream": stream, "frame": number, **result}
            for result in estimator.estimate_users(samples[place], ~np.isin(symbols, missing), track)
        ] for place, stream, number, missing in frames}


def spread_capture(client: Client, name: str, track: bool, task_size: int) -> list[Record]:
    meta = Path(name.removesuffix(".sigmf-meta") + ".sigmf-meta").resolve()
    estimator = macaw.Estimator(meta)

    # A tracked frame starts from the one before it, so a whole stream is one task. Other frames are independent.
    tasks: dict[int, list[Frame]] = defaultdict(list)
    for frame in list_frames(meta, estimator.frame_shape):
        place, stream, _, _ = frame
        tasks[stream if track else place // task_size].append(frame)
    shared, data = client.scatter(estimator, broadcast=True), meta.with_suffix(".sigmf-data")
    parts = client.gather([client.submit(estimate_frames, frames, shared, data, track) for frames in tasks.values()])
    by_place = {place: records for part in parts for place, records in part.items()}
    return [record for place in sorted(by_place) for record in by_place[place]]


def run_trials(trials: range, shared: macaw.Estimator, snr_db: float) -> list[Record]:
    """Each trial has its own seed, so the results do not depend on how the trials are shared out."""
    records: list[Record] = []
    with copy.copy(shared) as estimator:
        symbols, subcarriers, chains = estimator.frame_shape
        weights = estimator.weights().reshape(symbols, chains, -1)
        for trial in trials:
            # Put your own channel model here. This is one wave from straight ahead, with a random delay and phase.
            random = np.random.default_rng(trial)
            band = np.exp(2j * np.pi * (random.random() - random.uniform(0, 0.5) * np.arange(subcarriers)))
            channel = np.broadcast_to(band[:, None, None], estimator.channel_shape)

            clean = (weights @ channel.reshape(subcarriers, -1).T.astype(np.complex64)).transpose(0, 2, 1)
            noise = random.standard_normal((*clean.shape, 2)) @ np.array([1, 1j])
            result = estimator.estimate(clean + noise * np.sqrt(np.mean(abs(clean) ** 2) / 2) * 10 ** (-snr_db / 20))
            error = np.linalg.norm(estimator.channel() - channel) / np.linalg.norm(channel)
            records.append({"trial": trial, "true_snr_db": snr_db, "true_nmse_db": float(20 * np.log10(error)), **result})
    return records


def spread_study(client: Client, system: str, trials: int, task_size: int) -> list[Record]:
    shared = client.scatter(macaw.Estimator(system), broadcast=True)
    parts = client.gather([client.submit(run_trials, range(first, min(first + task_size, trials)), shared, snr_db)
                           for snr_db in (0, 10, 20) for first in range(0, trials, task_size)])
    return [record for part in parts for record in part]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("job", choices=["capture", "study"])
    parser.add_argument("path", help="the capture, or the study's system description")
    parser.add_argument("--track", action="store_true", help="start each frame from its stream's last estimate")
    parser.add_argument("--trials", type=int, default=100, help="at each SNR")
    parser.add_argument("--task-size", type=int, default=200, help="the untracked frames, or the trials, in one task")
    parser.add_argument("--scheduler", help="the address of a running cluster")
    parser.add_argument("--workers", type=int, help="the processes of a cluster on this machine; one for each core by default")
    given = parser.parse_args()

    cluster = given.scheduler or LocalCluster(
        n_workers=given.workers, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0")
    with Client(cluster) as client:
        records = (spread_capture(client, given.path, given.track, given.task_size) if given.job == "capture"
                   else spread_study(client, given.path, given.trials, given.task_size))
    if not given.scheduler:
        cluster.close()
    for record in records:
        print(json.dumps(record))


if __name__ == "__main__":
    main()
