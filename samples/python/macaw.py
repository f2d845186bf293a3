"""libmacaw from Python, by ctypes and NumPy. Import it, or run it on a file of cf32_le samples:

    python3 macaw.py capture.sigmf-meta capture.sigmf-data

The library is found through LD_LIBRARY_PATH. The structs and functions are those of macaw.h.
"""
import ctypes
import json
import os
import sys
from ctypes import POINTER, c_char_p, c_double, c_int32, c_size_t, c_uint32, c_void_p

import numpy as np

STATUSES = ("no_signal", "ok", "degraded", "invalid")
TRACK = 1


class MacawError(Exception):
    """A call that libmacaw refused."""


class _Sized(ctypes.Structure):
    _fields_ = [("size", c_uint32)]

    def __init__(self, **fields):
        super().__init__(size=ctypes.sizeof(self), **fields)

    def to_dict(self):
        """The fields as plain values, with None for what is not known."""
        def plain(value):
            if isinstance(value, ctypes.Array):
                return [plain(item) for item in value]
            return None if np.isnan(value) else value

        return {name: plain(getattr(self, name)) for name, _ in self._fields_ if name != "reserved"}


class _Options(_Sized):
    _fields_ = [("paths", c_int32), ("max_paths", c_int32), ("threads", c_int32), ("budget_ms", c_double)]


class _Info(_Sized):
    _fields_ = [(name, c_int32) for name in
                ("antennas_y", "antennas_z", "subcarriers", "rf_chains", "symbols", "vector_bits", "reserved")]


class _Result(_Sized):
    _fields_ = [("status", c_int32), ("reasons", c_uint32), ("path_count", c_uint32),
                ("snr_db", c_double), ("noise_variance", c_double), ("nmse_db", c_double)]


class _Path(_Sized):
    _fields_ = [("reserved", c_uint32), ("gain", c_double * 2), ("delay_s", c_double), ("direction", c_double * 2),
                ("curvature", c_double * 3), ("cubic", c_double * 4), ("tilt", c_double * 2),
                ("cycles_per_symbol", c_double), ("azimuth_deg", c_double), ("elevation_deg", c_double),
                ("radii_m", c_double * 2)]


def _check(code, *_):
    if code:
        raise MacawError(_lib.macaw_last_error().decode())


_lib = ctypes.CDLL("libmacaw.so")
_lib.macaw_last_error.restype = c_char_p
for _function, _arguments in (
    (_lib.macaw_create_from_file, (c_char_p, POINTER(_Options), POINTER(c_void_p))),
    (_lib.macaw_get_info, (c_void_p, POINTER(_Info))),
    (_lib.macaw_estimate, (c_void_p, c_void_p, c_size_t, c_void_p, c_uint32, POINTER(_Result))),
    (_lib.macaw_get_path, (c_void_p, c_uint32, POINTER(_Path))),
    (_lib.macaw_reconstruct, (c_void_p, c_uint32, c_void_p, c_size_t)),
    (_lib.macaw_destroy, (c_void_p,)),
):
    _function.argtypes, _function.errcheck = _arguments, _check


class Estimator:
    """An estimator for one thread. Use it in a `with` block, or close it."""

    def __init__(self, system_file, *, paths=0, max_paths=0, threads=0, budget_ms=0):
        self._handle, info = c_void_p(), _Info()
        options = _Options(paths=paths, max_paths=max_paths, threads=threads, budget_ms=budget_ms)
        _lib.macaw_create_from_file(os.fsencode(system_file), options, self._handle)
        _lib.macaw_get_info(self._handle, info)
        self.frame_shape = (info.symbols, info.subcarriers, info.rf_chains)
        self.channel_shape = (info.subcarriers, info.antennas_z, info.antennas_y)

    def estimate(self, frame, symbols_present=None, track=False):
        """Estimates an array of shape [symbol, subcarrier, chain]. Returns the result and its paths as a dict."""
        frame = _exactly(frame, np.complex64, self.frame_shape)
        present = _exactly([True] * len(frame) if symbols_present is None else symbols_present, np.bool_, (len(frame),))
        result, path, paths = _Result(), _Path(), []
        _lib.macaw_estimate(self._handle, frame.ctypes.data, frame.size, present.ctypes.data, TRACK if track else 0, result)
        for index in range(result.path_count):
            _lib.macaw_get_path(self._handle, index, path)
            paths.append(path.to_dict())
        return {**result.to_dict(), "status": STATUSES[result.status], "paths": paths}

    def channel(self):
        """The channel of the last estimate, as complex64 [subcarrier, z, y]."""
        channel = np.empty(self.channel_shape, np.complex64)
        _lib.macaw_reconstruct(self._handle, 0, channel.ctypes.data, channel.size)
        return channel

    def close(self):
        _lib.macaw_destroy(self._handle)
        self._handle = c_void_p()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.close()


def _exactly(values, dtype, shape):
    array = np.ascontiguousarray(values, dtype)
    if array.shape != shape:
        raise ValueError(f"expected an array of shape {shape}, not {array.shape}")
    return array


def main(system_file, samples_file):
    with Estimator(system_file) as estimator:
        frames = np.memmap(samples_file, np.complex64, "r").reshape(-1, *estimator.frame_shape)
        for number, frame in enumerate(frames):
            print(json.dumps({"frame": number, **estimator.estimate(frame)}))


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    try:
        main(*sys.argv[1:])
    except (MacawError, OSError, ValueError) as refusal:
        sys.exit(f"macaw.py: {refusal}")
