"""Frames from time-domain samples."""
from ctypes import c_void_p
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._checks import as_array
from ._library import CFound, library

_LAST = 2

# Samples are converted this many values at a time, so that they may be a memory map of any size.
_PIECE_VALUES = 1 << 20


@dataclass(frozen=True, eq=False)
class FoundFrame:
    """Give `samples` and `symbols_present` to `Estimator.estimate`."""

    samples: NDArray[np.complex64]  # [symbol, subcarrier, chain]
    symbols_present: NDArray[np.bool_]
    number: int  # from 0; frames that were not there leave gaps
    start_sample: int  # counted from the stream's first sample; the frame's delays count from here
    carrier_offset_hz: float  # what was removed: positive if the sender is above the tuned frequency


def find_frames(pointer: c_void_p, shape: tuple[int, int, int], samples: ArrayLike, lost: int, last: bool) -> list[FoundFrame]:
    rows = _by_sample(np.asanyarray(samples), shape[2])
    frames = _take(pointer, shape, None, lost, 0)
    step = max(_PIECE_VALUES // shape[2], 1)
    for first in range(0, len(rows), step):
        piece = as_array("samples", rows[first:first + step], np.complex64)
        frames += _take(pointer, shape, piece, len(piece), 0)
    return frames + _take(pointer, shape, None, 0, _LAST if last else 0)


def _by_sample(samples: NDArray[np.generic], chains: int) -> NDArray[np.generic]:
    if not np.iscomplexobj(samples):
        raise ValueError(f"samples must be complex, not {samples.dtype}; join I and Q as I + 1j * Q")
    rows = samples[:, None] if samples.ndim == 1 and chains == 1 else samples
    if rows.ndim != 2 or chains not in rows.shape:
        raise ValueError(f"samples has shape {samples.shape}, but the system needs [sample, chain] = (any, {chains})")
    return rows if rows.shape[1] == chains else rows.T


def _take(pointer: c_void_p, shape: tuple[int, int, int], piece: NDArray[np.complex64] | None, count: int,
          flags: int) -> list[FoundFrame]:
    """Without a piece, so many samples are lost."""
    frames: list[FoundFrame] = []
    found, taken = CFound(), 0
    while True:
        frame, present = np.empty(shape, np.complex64), np.empty(shape[0], np.bool_)
        library.macaw_find_frame(pointer, None if piece is None else piece[taken:].ctypes.data, count - taken, flags,
                                 frame.ctypes.data, frame.size, present.ctypes.data, found)
        if not found.has_frame:
            return frames
        frames.append(FoundFrame(frame, present, found.number, found.start_sample, found.carrier_offset_hz))
        taken += found.taken
