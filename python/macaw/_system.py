"""Turns a system description that is a dict into what macaw_create takes: JSON, and arrays in place of its files."""
import json
import os
from typing import Any, Mapping

import numpy as np
from numpy.typing import NDArray

from ._checks import as_array

# Where a description names a file.
ARRAY_KEYS = (("combiner", "file"), ("calibration", "antennas"), ("calibration", "chains"), ("calibration", "response"))

# By their names in the JSON. None stands for a file, which the library reads.
Arrays = Mapping[str, NDArray[np.complex64] | None]


class Description:
    """The JSON's `text`, and the `arrays` that it names."""

    def __init__(self, system: Mapping[str, Any]) -> None:
        fields = {key: dict(value) if isinstance(value, Mapping) else value for key, value in system.items()}
        combiner = fields.get("combiner")
        self._weights_key = "combiner.file"
        if isinstance(combiner, dict) and "weights" in combiner:
            if "file" in combiner:
                raise ValueError('give the combiner either "weights" or "file"')
            combiner["file"], self._weights_key = combiner.pop("weights"), "combiner.weights"
        if isinstance(fields.get("pilots"), (np.ndarray, list, tuple)):
            fields["pilots"] = _pilot_pairs(fields["pilots"])

        self.arrays: dict[str, NDArray[np.complex64] | None] = {}
        for section, key in ARRAY_KEYS:
            if isinstance(fields.get(section), dict) and (given := fields[section].get(key)) is not None:
                fields[section][key] = self._add(f"{section}.{key}", given)

        self.text = json.dumps(fields, default=_plain)

    def _add(self, key: str, given: Any) -> str | None:
        """The name that the JSON gives an array. A file keeps its own, and the library reads it."""
        if isinstance(given, (str, os.PathLike)):
            path = os.fsdecode(given)
            self.arrays[path] = None
            return path
        if isinstance(given, list) and not given:
            return None
        self.arrays[key] = as_array(self.in_own_terms(key), given, np.complex64)
        return key

    def in_own_terms(self, message: str) -> str:
        """The library's message speaks of the JSON, which the caller never saw."""
        return message.replace("system_json, line 1", "system").replace("combiner.file", self._weights_key)


def _pilot_pairs(pilots: Any) -> Any:
    """Numbers become [re, im] pairs. Real numbers whose last axis has two are pairs already."""
    values = as_array("pilots", pilots, np.complex128)
    if values.ndim > 1 and values.shape[-1] == 2 and not np.iscomplexobj(pilots):
        return pilots
    return np.stack([values.real, values.imag], axis=-1)


def _plain(value: object) -> object:
    if isinstance(value, (np.ndarray, np.generic)):
        return value.tolist()
    if isinstance(value, Mapping):
        return dict(value)
    if isinstance(value, range):
        return list(value)
    if isinstance(value, (set, frozenset)):
        return sorted(value)
    raise TypeError(f"a system description cannot hold {value!r} there")
