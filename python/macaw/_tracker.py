"""The tracker."""
import numpy as np
from numpy.typing import ArrayLike

from ._checks import shaped, symbol_flags, whole
from ._estimator import Estimator
from ._handle import Handle
from ._library import CFinding, CPath, CResult, library
from ._results import Result, to_result


class Tracker(Estimator):
    """Follows one stream's paths over time, and gives the channel for the latest frame or up to a second after it.

    It takes an `Estimator`'s arguments. `channel`, `beam` and `digital_beam` are for the time of the last result.
    """

    def _adopt(self, handle: Handle) -> None:
        super()._adopt(handle)
        self._next_number = 0

    def update(self, frame: ArrayLike, symbols_present: ArrayLike | None = None, *, timestamp_ns: int = 0,
               number: int | None = None) -> Result:
        """Takes in a frame of a system with one user, and returns the estimate for the frame's own time.

        timestamp_ns: when it was sounded, from any origin; 0 if that is not known.
        number:       the sender's frame number, one more than the last by default. With the system's frame_period_s,
                      it gives the time of a frame that has no timestamp.
        """
        if self.users > 1:
            raise ValueError(f"this system has {self.users} users, so call update_users")
        return self.update_users(frame, symbols_present, timestamp_ns=timestamp_ns, number=number)[0]

    def update_users(self, frame: ArrayLike, symbols_present: ArrayLike | None = None, *, timestamp_ns: int = 0,
                     number: int | None = None) -> list[Result]:
        """As `update`, with a result for each of the system's users."""
        samples = shaped("frame", frame, np.complex64, self._frame_axes)
        present = symbol_flags(symbols_present, {"symbol": self.frame_shape[0]})
        with self._handle.lock:
            number = whole("number", self._next_number if number is None else number, bits=64)
            library.macaw_track(self._handle.to_estimate(), samples.ctypes.data, samples.size, present.ctypes.data,
                                number, whole("timestamp_ns", timestamp_ns, bits=64), CResult())
            self._next_number = number + 1
            return [self._read(user) for user in range(self.users)]

    def predict(self, ahead_ms: float, user: int = 0) -> Result:
        """A user's estimate for 0 to 1000 ms after the latest frame, up to one phase and one delay.

        Its "nmse_db" is the error to expect then. The time between frames must be known.
        """
        with self._handle.lock:
            library.macaw_predict(self._handle.with_estimate(), float(ahead_ms), CResult())
            return self._read(whole("user", user))

    def reset(self) -> None:
        """Forgets every frame."""
        with self._handle.lock:
            library.macaw_reset_track(self._handle.pointer())

    def _read(self, user: int) -> Result:
        pointer, result = self._handle.pointer(), CResult()
        library.macaw_select_user(pointer, user, result)
        paths, findings = [CPath() for _ in range(result.path_count)], [CFinding() for _ in range(result.finding_count)]
        for index, path in enumerate(paths):
            library.macaw_get_path(pointer, index, path)
        for index, finding in enumerate(findings):
            library.macaw_get_finding(pointer, index, finding)
        return to_result(result, paths, findings)
