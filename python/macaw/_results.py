"""What an estimate holds. The keys are those of macaw.h, and a value that is not known is None."""
import enum
from dataclasses import dataclass
from typing import Iterable, Literal, TypedDict, cast

import numpy as np
from numpy.typing import NDArray

from ._library import CFinding, CPath, CResult

STATUSES = ("no_signal", "ok", "degraded", "invalid")
_PARTS = ("chain", "symbol", "subcarrier", "observation")


class Reasons(enum.IntFlag):
    """Why a status is not "ok". Test one with `macaw.Reasons.BUDGET_SPENT in result["reasons"]`."""

    SYMBOLS_MISSING = 1
    BUDGET_SPENT = 2
    UNEXPLAINED_ENERGY = 4
    NOT_FINITE = 8
    TOO_FEW_SYMBOLS = 16
    SUSPECT_FORMAT = 64
    NO_WAVEFRONT = 128
    PATH_CAP_REACHED = 256
    BLIND_COMBINER = 512
    SAMPLES_LEFT_OUT = 1024
    NEAR_WINDOW_EDGE = 2048
    BAND_BREAKS = 4096
    SAMPLES_SLIPPED = 8192
    FLAWS_LIKE_PATHS = 32768
    CHAINS_OUT_OF_ORDER = 65536
    SUBCARRIERS_LEAK = 131072
    NEAR_EARLY_EDGE = 262144
    NEAR_LATE_EDGE = 524288
    TIME_UNKNOWN = 16777216


class Path(TypedDict):
    """One wave at the array. docs/signal-model.md has the formula that these values go into."""

    gain: list[float]  # real, imaginary; per antenna, in the units of the samples
    delay_s: float  # modulo 1 / pilot_spacing_hz
    direction: list[float]  # y, z; cycles per antenna
    curvature: list[float]  # yy, yz, zz; cycles per antenna squared
    cubic: list[float]  # yyy, yyz, yzz, zzz; 0 unless the data supports it, as are the next two
    tilt: list[float]  # y, z; nepers per antenna
    cycles_per_symbol: float  # the frequency offset times the symbol period
    azimuth_deg: float | None  # toward the last scatterer
    elevation_deg: float | None
    radii_m: list[float | None]  # the wavefront's principal radii, smaller first; None if flat
    second_gain: list[float]  # in the second polarisation, as gain is in the first; 0 without one
    id: int  # what the path keeps while it is tracked, from 1; 0 if it is not
    doppler_hz: float | None  # of a tracked path
    delay_uncertainty_s: float | None  # standard deviations; None for what the system cannot see
    azimuth_uncertainty_deg: float | None
    elevation_uncertainty_deg: float | None
    curvature_uncertainty: list[float | None]
    inverse_radius_uncertainty_per_m: float | None  # of one over a radius


class Finding(TypedDict):
    """How one part of a frame differed from the system description, relative to the other parts of its kind."""

    part: Literal["chain", "symbol", "subcarrier", "observation"]
    index: int
    left_out: bool  # it was dead or jammed
    gain_db: float  # its errors of gain, phase and delay, which were corrected
    phase_deg: float
    delay_s: float
    noise_db: float  # its excess noise, for which it was weighted down


class Result(TypedDict):
    """The estimate for one user in one frame. `json.dumps` accepts it."""

    status: Literal["no_signal", "ok", "degraded", "invalid"]
    reasons: Reasons
    user: int
    snr_db: float | None
    noise_variance: float | None
    nmse_db: float | None  # the predicted error of the channel
    timing_advance_s: float | None  # the delay of the user's first path, for a system with `users`
    path_count: int
    paths: list[Path]  # strongest first
    hardware: list[Finding]  # empty for a clean frame


@dataclass(frozen=True, eq=False)
class Beam:
    """Analog weights, and their predicted SNR over that of one antenna beside a plain far-field beam's."""

    weights: NDArray[np.complex64]  # [z, y], of magnitude 1
    gain_db: float | None
    far_field_gain_db: float | None


class _Numbered(Result):
    frame: int


class BatchResult(_Numbered, total=False):
    """A `Result` with its `frame` number, and its `channel` and `beam` if they were asked for."""

    channel: NDArray[np.complex64]
    beam: Beam


def to_finding(finding: CFinding) -> Finding:
    return cast(Finding, {**finding.to_dict(), "part": _PARTS[finding.part], "left_out": bool(finding.left_out)})


def to_result(result: CResult, paths: Iterable[CPath], findings: Iterable[CFinding]) -> Result:
    fields = result.to_dict()
    del fields["finding_count"]
    return cast(Result, {
        **fields, "status": STATUSES[result.status], "reasons": Reasons(result.reasons),
        "paths": [path.to_dict() for path in paths], "hardware": [to_finding(finding) for finding in findings]})
