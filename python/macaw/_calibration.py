"""What calibrating finds."""
import ctypes
import json
import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._library import CArray, CCalibration
from ._system import ARRAY_KEYS


class CalibrationWarning(UserWarning):
    """The frames could not show all of the hardware's errors, or still fit badly."""


@dataclass(frozen=True, eq=False)
class Calibration:
    """One frame in five is held out. "Unexplained" is the share of those frames' energy that their paths leave."""

    system: dict[str, Any]  # for `Estimator`; the learnt arrays are under "calibration"
    improves: bool  # if not, the frames fitted well already, and the calibration is as it was
    unexplained_before_db: float
    unexplained_after_db: float
    noise_db: float  # what noise alone would leave, which a good calibration comes down to
    antenna_error_db: float | None  # of the antennas' factors, which every later channel shares; None if they were not learnt
    warnings: list[str]  # each is also raised as a `CalibrationWarning`


def to_calibration(found: CCalibration) -> Calibration:
    """Copies what the library has lent."""
    system = json.loads(found.system_json)
    arrays = {array.name.decode(): _values(array) for array in found.arrays[:found.array_count]}
    for section, key in ARRAY_KEYS:
        if key in system.get(section, {}):
            system[section]["weights" if key == "file" else key] = arrays[system[section].pop(key)]
    return Calibration(
        system, bool(found.improves), found.unexplained_before_db, found.unexplained_after_db, found.noise_db,
        None if math.isnan(found.antenna_error_db) else found.antenna_error_db, (found.warnings or b"").decode().splitlines())


def _values(array: CArray) -> NDArray[np.complex64]:
    shape = array.shape[:array.axes]
    lent = (ctypes.c_float * (2 * math.prod(shape))).from_address(array.values)
    return np.ctypeslib.as_array(lent).view(np.complex64).reshape(shape).copy()
