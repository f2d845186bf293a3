"""The structs and functions of macaw.h. ctypes releases the interpreter's lock for every call."""
import ctypes
import math
import sys
from ctypes import POINTER, c_char_p, c_double, c_int32, c_int64, c_size_t, c_uint32, c_uint64, c_void_p
from pathlib import Path
from typing import Any

TRACK = 1
PATH_LIMIT = 64
_ERROR_INPUT = 2


class MacawError(Exception):
    """A call that libmacaw refused."""


class InputError(MacawError, ValueError):
    """A system description, an option or a set of frames that libmacaw refused. The message names the cause."""


class Sized(ctypes.Structure):
    """A struct that starts with its own size."""

    _fields_: Any = [("size", c_uint32)]

    def __init__(self, **fields: object) -> None:
        super().__init__(size=ctypes.sizeof(self), **fields)

    def to_dict(self) -> dict[str, Any]:
        """The fields as plain values, with None for what is not known."""
        def plain(value: Any) -> Any:
            if isinstance(value, ctypes.Array):
                return [plain(item) for item in value]
            return None if math.isnan(value) else value

        return {name: plain(getattr(self, name)) for name, *_ in self._fields_ if name != "reserved"}


class CArray(ctypes.Structure):
    _fields_ = [("name", c_char_p), ("values", c_void_p), ("shape", POINTER(c_size_t)), ("axes", c_size_t)]


class COptions(Sized):
    _fields_ = [("paths", c_int32), ("max_paths", c_int32), ("threads", c_int32), ("budget_ms", c_double),
                ("remainder", c_int32), ("shifter_bits", c_int32), ("arrays", POINTER(CArray)), ("array_count", c_size_t)]


class CInfo(Sized):
    _fields_ = [("antennas_y", c_int32), ("antennas_z", c_int32), ("subcarriers", c_int32), ("rf_chains", c_int32),
                ("symbols", c_int32), ("vector_bits", c_int32), ("reserved", c_int32), ("users", c_int32),
                ("polarisations", c_int32), ("warning", c_char_p), ("ports", c_int32), ("reserved_3", c_int32)]


class CResult(Sized):
    _fields_ = [("status", c_int32), ("reasons", c_uint32), ("path_count", c_uint32), ("snr_db", c_double),
                ("noise_variance", c_double), ("nmse_db", c_double), ("user", c_uint32), ("finding_count", c_uint32),
                ("timing_advance_s", c_double)]


class CPath(Sized):
    _fields_ = [("reserved", c_uint32), ("gain", c_double * 2), ("delay_s", c_double), ("direction", c_double * 2),
                ("curvature", c_double * 3), ("cubic", c_double * 4), ("tilt", c_double * 2),
                ("cycles_per_symbol", c_double), ("azimuth_deg", c_double), ("elevation_deg", c_double),
                ("radii_m", c_double * 2), ("second_gain", c_double * 2), ("id", c_int64), ("doppler_hz", c_double),
                ("delay_uncertainty_s", c_double), ("azimuth_uncertainty_deg", c_double),
                ("elevation_uncertainty_deg", c_double), ("curvature_uncertainty", c_double * 3),
                ("inverse_radius_uncertainty_per_m", c_double)]


class CFinding(Sized):
    _fields_ = [("part", c_int32), ("index", c_uint32), ("left_out", c_int32), ("gain_db", c_double),
                ("phase_deg", c_double), ("delay_s", c_double), ("noise_db", c_double)]


class CBeamGain(Sized):
    _fields_ = [("reserved", c_uint32), ("gain_db", c_double), ("far_field_gain_db", c_double)]


class CCalibration(Sized):
    _fields_ = [("improves", c_int32), ("unexplained_before_db", c_double), ("unexplained_after_db", c_double),
                ("noise_db", c_double), ("antenna_error_db", c_double), ("warnings", c_char_p), ("system_json", c_char_p),
                ("arrays", POINTER(CArray)), ("array_count", c_size_t)]


class CFound(Sized):
    _fields_ = [("has_frame", c_int32), ("taken", ctypes.c_uint64), ("number", ctypes.c_int64),
                ("start_sample", ctypes.c_int64), ("carrier_offset_hz", c_double)]


_PARAMETERS: dict[str, list[Any]] = {
    "macaw_create": [c_char_p, POINTER(COptions), POINTER(c_void_p)],
    "macaw_create_from_file": [c_char_p, POINTER(COptions), POINTER(c_void_p)],
    "macaw_get_info": [c_void_p, POINTER(CInfo)],
    "macaw_get_weights": [c_void_p, c_uint32, c_void_p, c_size_t],
    "macaw_estimate_batch": [
        c_void_p, c_void_p, c_size_t, c_void_p, c_uint32, POINTER(CResult), c_size_t, POINTER(CPath), c_size_t],
    "macaw_track": [c_void_p, c_void_p, c_size_t, c_void_p, c_uint64, c_uint64, POINTER(CResult)],
    "macaw_predict": [c_void_p, c_double, POINTER(CResult)],
    "macaw_reset_track": [c_void_p],
    "macaw_get_path": [c_void_p, c_uint32, POINTER(CPath)],
    "macaw_select_user": [c_void_p, c_uint32, POINTER(CResult)],
    "macaw_get_finding": [c_void_p, c_uint32, POINTER(CFinding)],
    "macaw_reconstruct": [c_void_p, c_uint32, c_void_p, c_size_t],
    "macaw_form_beam": [c_void_p, c_void_p, c_size_t, POINTER(CBeamGain)],
    "macaw_form_digital_beam": [c_void_p, c_void_p, c_size_t, c_uint32, c_void_p, c_size_t],
    "macaw_port_channel": [c_void_p, c_int32, c_void_p, c_size_t, c_void_p, c_size_t, POINTER(c_double)],
    "macaw_calibrate": [c_void_p, c_void_p, c_size_t, c_void_p, c_void_p, POINTER(CCalibration)],
    "macaw_explain_fit": [c_void_p, c_void_p, c_size_t, c_void_p, POINTER(c_char_p)],
    "macaw_save_system": [c_void_p, c_char_p],
    "macaw_find_frame": [c_void_p, c_void_p, c_size_t, c_uint32, c_void_p, c_size_t, c_void_p, POINTER(CFound)],
    "macaw_destroy": [c_void_p],
}


def _check(code: Any, *_: object) -> Any:
    if code:
        raise (InputError if code == _ERROR_INPUT else MacawError)(library.macaw_last_error().decode(errors="replace"))


def _folder() -> Path:
    """An editable install runs these sources where they lie, and keeps the library among the installed packages."""
    own = Path(__file__).with_name("lib")
    return own if own.is_dir() else next(filter(Path.is_dir, (Path(entry, "macaw.libs") for entry in sys.path)), own)


def _load() -> ctypes.CDLL:
    suffix = {"win32": "dll", "darwin": "dylib"}.get(sys.platform, "so")
    path = _folder() / f"libmacaw.{suffix}"
    if not path.exists():
        raise ImportError(f"{path} is missing: install macaw with pip, and import it from outside its source folder")
    loaded = ctypes.CDLL(str(path))
    loaded.macaw_version.restype = loaded.macaw_last_error.restype = c_char_p
    for name, parameters in _PARAMETERS.items():
        function = getattr(loaded, name)
        function.argtypes, function.errcheck = parameters, _check
    return loaded


library = _load()


def library_version() -> str:
    return str(library.macaw_version().decode())
