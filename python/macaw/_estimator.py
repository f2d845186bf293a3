"""The estimator."""
import os
import warnings
from ctypes import c_char_p, c_double, c_void_p, sizeof
from typing import Any, cast

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._calibration import Calibration, CalibrationWarning, to_calibration
from ._checks import as_array, c_path, destination, shape_text, shaped, symbol_flags, whole
from ._handle import Handle, System
from ._library import PATH_LIMIT, TRACK, CBeamGain, CCalibration, CFinding, CInfo, CPath, CResult, library
from ._records import scaled
from ._results import BatchResult, Beam, Result, to_result
from ._samples import FoundFrame, find_frames


class BlindCombinerWarning(UserWarning):
    """The system's combiner cannot see some directions, or cannot tell them apart."""


class Estimator:
    """Estimates one frame after another, and keeps the last frame's estimates.

    Other Python threads run during a call. Calls on one estimator take turns, so give each thread its own.
    Its memory is freed at the end of a `with` block, by `close`, or when nothing refers to it any more.
    A pickle, a copy or a forked child gets its system and options, and none of its estimates.
    """

    frame_shape: tuple[int, int, int]
    """(symbols, subcarriers, chains)"""
    channel_shape: tuple[int, ...]
    """(subcarriers, antennas along z, antennas along y), or with two polarisations (subcarriers, 2, z, y)"""
    users: int
    """The estimates that a frame gives: 1 for a system without `users`."""
    ports: int
    """The columns of `port_channel`."""
    vector_bits: int
    """The width of the kernels in the build that was loaded: 128, 256 or 512."""
    warning: str | None
    """What the combiner cannot see, if anything. It is also raised once as a `BlindCombinerWarning`."""

    def __init__(self, system_file: System, *, paths: int = 0, max_paths: int = 0, threads: int = 0, budget_ms: float = 0,
                 remainder: bool = False, shifter_bits: int = 0) -> None:
        """Checks the system and builds its tables. An option of 0 means its default.

        system_file:  the path of a system description or of a capture's .sigmf-meta, or the description as a dict.
                      A dict may hold an array wherever the file holds a list or names a file.
        paths:        fixes the path count, 1 to 64; by default it is found from the frame.
        max_paths:    caps a count that is found, 1 to 64; 32 by default.
        threads:      threads that share a frame, the caller's included; 1 by default.
        budget_ms:    the time for a frame, after which the best so far is returned as degraded; none by default.
        remainder:    the channel and nmse_db include what stands out of the noise but fits no path.
        shifter_bits: rounds beams to phase shifters of 1 to 8 bits; not rounded by default.
        """
        self._adopt(Handle.create(system_file, dict(
            paths=whole("paths", paths), max_paths=whole("max_paths", max_paths), threads=whole("threads", threads),
            budget_ms=budget_ms, remainder=bool(remainder), shifter_bits=whole("shifter_bits", shifter_bits))))
        if self.warning:
            warnings.warn(self.warning, BlindCombinerWarning, stacklevel=2)

    def __getstate__(self) -> dict[str, Any]:
        return self._handle.state()

    def __setstate__(self, state: dict[str, Any]) -> None:
        self._adopt(Handle.from_state(state))

    def _adopt(self, handle: Handle) -> None:
        self._handle, info = handle, CInfo()
        library.macaw_get_info(handle.pointer(), info)
        self.frame_shape = (info.symbols, info.subcarriers, info.rf_chains)
        self.users, self.ports, self.vector_bits = info.users, info.ports, info.vector_bits
        self._frame_axes = {"symbol": info.symbols, "subcarrier": info.subcarriers, "chain": info.rf_chains}
        self._plane_axes = {"z": info.antennas_z, "y": info.antennas_y}
        polarisations = {"polarisation": info.polarisations} if info.polarisations > 1 else {}
        self._channel_axes = {"subcarrier": info.subcarriers, **polarisations, **self._plane_axes}
        self.channel_shape = tuple(self._channel_axes.values())
        self._results, self._paths = (CResult * self.users)(), (CPath * (self.users * PATH_LIMIT))()
        self._results[0].size, self._paths[0].size = sizeof(CResult), sizeof(CPath)
        self.warning = info.warning.decode() if info.warning else None

    def estimate(self, frame: ArrayLike, symbols_present: ArrayLike | None = None, track: bool = False) -> Result:
        """Estimates one frame of a system with one user.

        frame:           complex [symbol, subcarrier, chain]. A complex64 array in C order is not copied.
        symbols_present: for each symbol, whether it arrived; all did by default.
        track:           follows the paths from the last tracked frame, which is faster and more accurate.
                         A `Tracker` also takes the frames' times, and predicts.
        """
        if self.users > 1:
            raise ValueError(f"this system has {self.users} users, so call estimate_users")
        return self.estimate_users(frame, symbols_present, track)[0]

    def estimate_users(self, frame: ArrayLike, symbols_present: ArrayLike | None = None, track: bool = False) -> list[Result]:
        """As `estimate`, with a result for each of the system's users."""
        samples = shaped("frame", frame, np.complex64, self._frame_axes)
        present = symbol_flags(symbols_present, {"symbol": self.frame_shape[0]})
        with self._handle.lock:
            library.macaw_estimate_batch(
                self._handle.to_estimate(), samples.ctypes.data, samples.size, present.ctypes.data, TRACK if track else 0,
                self._results, self.users, self._paths, PATH_LIMIT)
            findings = [CFinding() for _ in range(self._results[0].finding_count)]
            for index, finding in enumerate(findings):
                library.macaw_get_finding(self._handle.pointer(), index, finding)
            return [to_result(result, self._paths[first:first + result.path_count], findings)
                    for result, first in zip(self._results, range(0, len(self._paths), PATH_LIMIT))]

    def find_frames(self, samples: ArrayLike, *, last: bool = True, lost: int = 0) -> list[FoundFrame]:
        """For a system with `ofdm`: the frames in time-domain samples, complex [sample, chain] or [chain, sample].

        last: False if the stream goes on in the next call, which may then give frames that began in these samples.
        lost: how many samples of each chain went missing just before these.
        """
        with self._handle.lock:
            return find_frames(self._handle.pointer(), self.frame_shape, samples, whole("lost", lost), last)

    def estimate_batch(self, frames: ArrayLike, symbols_present: ArrayLike | None = None, track: bool = False, *,
                       channels: bool = False, beams: bool = False) -> list[BatchResult]:
        """Estimates complex [frame, symbol, subcarrier, chain], and returns a result for each frame and user, in that order.

        Frames are converted one at a time, so `frames` may be a memory map of any size.
        symbols_present is [frame, symbol]. `channels` and `beams` add a "channel" and a "beam" to each result.
        """
        batch, present = self._batch(frames, symbols_present)
        results = []
        with self._handle.lock:
            for number, frame in enumerate(batch):
                for result in self.estimate_users(frame, present[number], track):
                    numbered = cast(BatchResult, {"frame": number, **result})
                    if channels:
                        numbered["channel"] = self.channel(result["user"])
                    if beams:
                        numbered["beam"] = self.beam(result["user"])
                    results.append(numbered)
        return results

    def channel(self, user: int = 0, *, out: NDArray[np.complex64] | None = None) -> NDArray[np.complex64]:
        """A user's channel in the last frame, of `channel_shape`; zeros without an estimate. Fills `out` if given."""
        channel = destination(out, self._channel_axes)
        with self._handle.lock:
            library.macaw_reconstruct(self._select(user), 0, channel.ctypes.data, channel.size)
        return channel

    def beam(self, user: int = 0, *, out: NDArray[np.complex64] | None = None) -> Beam:
        """The analog weights [z, y] that collect most of a user's channel in the last frame. Fills `out` if given."""
        weights, gain = destination(out, self._plane_axes), CBeamGain()
        with self._handle.lock:
            library.macaw_form_beam(self._select(user), weights.ctypes.data, weights.size, gain)
        return Beam(weights, **gain.to_dict())

    def digital_beam(self, weights: ArrayLike, subcarrier: int, user: int = 0, *,
                     out: NDArray[np.complex64] | None = None) -> NDArray[np.complex64]:
        """A weight for each chain on one subcarrier, behind the analog `weights` [z, y]. Fills `out` if given.

        They have unit norm, and the output is the sum of each chain times its weight.
        """
        analog = shaped("weights", weights, np.complex64, self._plane_axes)
        digital = destination(out, {"chain": self.frame_shape[2]})
        with self._handle.lock:
            library.macaw_form_digital_beam(
                self._select(user), analog.ctypes.data, analog.size, whole("subcarrier", subcarrier),
                digital.ctypes.data, digital.size)
        return digital

    def port_channel(self, step: int, weights: ArrayLike | None = None, user: int = 0, *,
                     out: NDArray[np.complex64] | None = None) -> NDArray[np.complex64]:
        """A user's channel as [group, port], as `--channel-step` puts it into a record. Fills `out` if given.

        step:    the subcarriers in a group.
        weights: the analog weights [z, y] that the ports lie behind; the user's own beam by default. A digital array has none.
        """
        groups = -(-self.frame_shape[1] // max(whole("step", step), 1))
        channel, scale = destination(out, {"group": groups, "port": self.ports}), c_double()
        parts = np.empty((*channel.shape, 2), np.int16)
        with self._handle.lock:
            analog = self.beam(user).weights if weights is None else shaped("weights", weights, np.complex64, self._plane_axes)
            library.macaw_port_channel(
                self._select(user), int(step), analog.ctypes.data, analog.size, parts.ctypes.data, channel.size, scale)
        channel[...] = scaled(parts, scale.value)
        return channel

    def weights(self) -> NDArray[np.complex64]:
        """The combiner W as [observation, z, y], without any calibration. Observation = symbol * chains + chain."""
        weights = destination(None, {"observation": self.frame_shape[0] * self.frame_shape[2], **self._plane_axes})
        with self._handle.lock:
            library.macaw_get_weights(self._handle.pointer(), 0, weights.ctypes.data, weights.size)
        return weights

    def explain_fit(self, frame: ArrayLike, symbols_present: ArrayLike | None = None) -> str | None:
        """Says why a frame fits badly, and what to change. None if it fits as it is, is unusable, or holds no signal.

        It estimates the frame again with each usual mistake in the wiring or the description mended, so it is slow.
        """
        samples, advice = shaped("frame", frame, np.complex64, self._frame_axes), c_char_p()
        present = symbol_flags(symbols_present, {"symbol": self.frame_shape[0]})
        with self._handle.lock:
            library.macaw_explain_fit(self._handle.pointer(), samples.ctypes.data, samples.size, present.ctypes.data, advice)
            return None if advice.value is None else advice.value.decode()

    def calibrate(self, frames: ArrayLike, symbols_present: ArrayLike | None = None, *,
                  source: ArrayLike | None = None) -> Calibration:
        """Learns the antennas' and chains' responses from ordinary frames, given as for `estimate_batch`.

        This estimator does not change: make a new one from the result's `system`.
        source: (azimuth in degrees, elevation in degrees, range in metres) of a transmitter in line of sight that every
                frame comes from. It is needed only for hardware that is too far off to find any path.
        """
        batch, present = self._batch(frames, symbols_present)
        samples, found = as_array("frames", batch, np.complex64), CCalibration()
        place = None if source is None else shaped("source", source, np.float64, {"azimuth, elevation and range": 3})
        with self._handle.lock:
            library.macaw_calibrate(self._handle.pointer(), samples.ctypes.data, samples.size, present.ctypes.data,
                                    None if place is None else place.ctypes.data, found)
            calibration = to_calibration(found)
        for line in calibration.warnings:
            warnings.warn(line, CalibrationWarning, stacklevel=2)
        return calibration

    def save_system(self, path: str | bytes | os.PathLike[str]) -> None:
        """Writes the system as a description that the `macaw` command reads, with its arrays in files beside it."""
        with self._handle.lock:
            library.macaw_save_system(self._handle.pointer(), c_path(path))

    def close(self) -> None:
        """Frees the estimator. Closing it again does nothing."""
        self._handle.close()

    def __enter__(self) -> "Estimator":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _batch(self, frames: ArrayLike, symbols_present: ArrayLike | None) -> tuple[NDArray[Any], NDArray[np.bool_]]:
        batch = np.asarray(frames)
        if batch.shape[1:] != self.frame_shape:
            raise ValueError(f"frames has shape {batch.shape}, but the system needs a frame axis and then "
                             f"{shape_text(self._frame_axes)}")
        return batch, symbol_flags(symbols_present, {"frame": len(batch), "symbol": self.frame_shape[0]})

    def _select(self, user: int) -> c_void_p:
        pointer = self._handle.with_estimate()
        library.macaw_select_user(pointer, whole("user", user), CResult())
        return pointer
