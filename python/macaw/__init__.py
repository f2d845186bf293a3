"""Channel estimation for very large antenna arrays.

    with macaw.Estimator("system.json") as estimator:
        result = estimator.estimate(frame, track=True)   # complex64 [symbol, subcarrier, chain]
        channel = estimator.channel()                    # complex64 [subcarrier, z, y]
"""
from ._calibration import Calibration, CalibrationWarning
from ._command import main
from ._estimator import BlindCombinerWarning, Estimator
from ._library import TRACK, InputError, MacawError, library_version
from ._records import decode_channel
from ._results import STATUSES, BatchResult, Beam, Finding, Path, Reasons, Result
from ._samples import FoundFrame
from ._tracker import Tracker

__version__ = library_version()
__all__ = [
    "Estimator", "Tracker", "Result", "BatchResult", "Path", "Finding", "Beam", "Calibration", "Reasons", "STATUSES", "TRACK",
    "MacawError", "InputError", "BlindCombinerWarning", "CalibrationWarning", "FoundFrame", "decode_channel", "main",
]
