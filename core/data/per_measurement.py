"""Results that are slow to compute and depend on nothing but the measurement."""

import threading
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from typing import Generic, TypeVar
from weakref import WeakKeyDictionary

from ..base.progress import Progress, silent
from .measurement import Measurement

T = TypeVar("T")


@dataclass
class _Entry(Generic[T]):
    value: T | None = None
    lock: threading.Lock = field(default_factory=threading.Lock)


class PerMeasurement(Generic[T]):
    """A thread-safe store of values that last exactly as long as their measurement.

    A value must not refer to its measurement, or neither would ever be freed.

    Examples
    --------
    >>> lengths = PerMeasurement()
    >>> lengths.get(example_measurement, "moving", lambda: example_measurement.length)
    64
    >>> lengths.peek(example_measurement, "moving"), lengths.peek(example_measurement, "other")
    (64, None)
    """

    def __init__(self) -> None:
        self._entries: WeakKeyDictionary[Measurement, dict[Hashable, _Entry[T]]]
        self._entries = WeakKeyDictionary()
        self._lock = threading.Lock()

    def peek(self, measurement: Measurement, key: Hashable) -> T | None:
        """Return the value under `key`, or None if it is not ready. This never waits."""
        return self._entry(measurement, key).value

    def get(
        self,
        measurement: Measurement,
        key: Hashable,
        build: Callable[[], T],
        progress: Progress = silent,
    ) -> T:
        """Return the value under `key`, calling `build` if there is none yet.

        While one thread builds it, the others wait and call `progress`, so they can be cancelled.
        If `build` raises, nothing is stored and the next caller builds the value.
        """
        entry = self._entry(measurement, key)
        while not entry.lock.acquire(timeout=0.02):
            progress(0, "Waiting for another calculation")
        try:
            if entry.value is None:
                entry.value = build()
            return entry.value
        finally:
            entry.lock.release()

    def _entry(self, measurement: Measurement, key: Hashable) -> _Entry[T]:
        with self._lock:
            return self._entries.setdefault(measurement, {}).setdefault(key, _Entry())
