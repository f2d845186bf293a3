"""The library's side of an estimator: made once, made again after a fork or from a pickle, and freed."""
import os
import threading
import weakref
from ctypes import c_void_p
from typing import Any, Mapping

from . import _snapshot
from ._library import COptions, InputError, MacawError, library
from ._system import Description

System = str | bytes | os.PathLike[str] | Mapping[str, Any]


class Handle:
    """Hold `lock` around each use of the pointer."""

    def __init__(self, pointer: c_void_p, snapshot: _snapshot.Snapshot | None, options: dict[str, Any]) -> None:
        self.lock = threading.RLock()
        self._snapshot, self._options = snapshot, options
        self._closed = self._has_estimate = self._left_estimate = False
        self._own(pointer)
        _LIVE.add(self)

    @staticmethod
    def create(system: System, options: dict[str, Any]) -> "Handle":
        if isinstance(system, Mapping):
            description = Description(system)
            try:
                pointer = _snapshot.create_from_text(description.text, description.arrays, COptions(**options))
            except InputError as refusal:
                raise InputError(description.in_own_terms(str(refusal))) from None
            return Handle(pointer, _snapshot.of_dict(description), options)
        path = os.fsdecode(system)
        return Handle(_snapshot.create_from_file(path, COptions(**options)), _snapshot.of_file(path), options)

    @staticmethod
    def from_state(state: dict[str, Any]) -> "Handle":
        return Handle(_snapshot.restore(state["system"], COptions(**state["options"])), state["system"], state["options"])

    def state(self) -> dict[str, Any]:
        """The system and the options, as plain values."""
        if self._closed:
            raise MacawError("the estimator is closed")
        if self._snapshot is None:
            raise MacawError("the estimator's system came from a pipe, so it cannot be made again; give a file or a dict")
        return {"system": self._snapshot, "options": self._options}

    def pointer(self) -> c_void_p:
        if not self._destroy.alive:
            self._own(_snapshot.restore(self.state()["system"], COptions(**self._options)))
        return self._pointer

    def to_estimate(self) -> c_void_p:
        """The pointer, for a call that replaces the last estimate."""
        pointer = self.pointer()
        self._has_estimate, self._left_estimate = True, False
        return pointer

    def with_estimate(self) -> c_void_p:
        """The pointer, for a call that reads the last estimate."""
        if self._left_estimate and not self._closed:
            raise MacawError("the last estimate was made before a fork, and stayed in the parent; estimate a frame here first")
        return self.pointer()

    def close(self) -> None:
        with self.lock:
            self._closed, self._snapshot = True, None
            self._destroy()

    def _own(self, pointer: c_void_p) -> None:
        self._pointer = pointer
        self._destroy = weakref.finalize(self, library.macaw_destroy, pointer)
        self._destroy.atexit = False  # A daemon thread may be inside a call then.

    def _forget(self) -> None:
        """A child has none of its parent's threads: neither the estimator's, nor one that held the lock."""
        self._destroy.detach()
        self.lock = threading.RLock()
        self._left_estimate = self._has_estimate


_LIVE: "weakref.WeakSet[Handle]" = weakref.WeakSet()


def _after_fork() -> None:
    for handle in _LIVE:
        handle._forget()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_after_fork)
