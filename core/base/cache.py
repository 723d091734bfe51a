"""A cache whose size is limited in bytes."""

import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from typing import Any, Protocol, TypeVar

DEFAULT_BYTES = 512 << 20
_SMALLEST_ENTRY = 4096  # bytes; entries that report no size must not pile up
_RECENT = 2


class Sized(Protocol):
    """A value that reports its size in bytes, as an array does.

    Examples
    --------
    >>> value: Sized = np.zeros(10)
    >>> value.nbytes
    80
    """

    @property
    def nbytes(self) -> int: ...


T = TypeVar("T", bound=Sized | None)


class Cache:
    """A store that drops its least recently used entries when it grows too large.

    The newest entry is always kept, however large. Values are None or have `nbytes`.

    Parameters
    ----------
    limit : int, optional
        The most bytes to keep.

    Examples
    --------
    >>> cache = Cache(limit=10_000)
    >>> first = cache.get("first", lambda: np.zeros(1000))
    >>> second = cache.get("second", lambda: np.ones(1000))
    >>> cache.peek("first") is None, cache.nbytes
    (True, 8000)
    """

    def __init__(self, limit: int = DEFAULT_BYTES) -> None:
        self.limit = limit
        self._entries: OrderedDict[Hashable, tuple[Any, int]] = OrderedDict()
        self.nbytes = 0

    def peek(self, key: Hashable) -> Any:
        """Return the entry and mark it as recently used, or return None if there is none."""
        if key not in self._entries:
            return None
        self._entries.move_to_end(key)
        return self._entries[key][0]

    def get(self, key: Hashable, build: Callable[[], T]) -> T:
        """Return the entry, after calling `build` to make it if there is none."""
        return self.peek(key) if key in self._entries else self.put(key, build())

    def recent(self, kind: Hashable, key: Hashable, build: Callable[[], T]) -> T:
        """Do as `get`, but keep only the last few entries of this `kind`.

        A slider makes an entry with each move. Reusing the memory of old ones is quicker than
        having the system supply more.
        """
        if (kind, key) not in self._entries:
            others = [each for each in self._entries if type(each) is tuple and each[0] == kind]
            for old in others[::-1][_RECENT - 1 :]:
                self.drop(old)
        return self.get((kind, key), build)

    def put(self, key: Hashable, value: T) -> T:
        """Store `value` under `key`, and return it."""
        self.drop(key)
        size = max(0 if value is None else value.nbytes, _SMALLEST_ENTRY)
        self._entries[key] = value, size
        self.nbytes += size
        while self.nbytes > self.limit and len(self._entries) > 1:
            self.drop(next(iter(self._entries)))
        return value

    def drop(self, key: Hashable) -> None:
        """Remove the entry, if there is one."""
        if key in self._entries:
            self.nbytes -= self._entries.pop(key)[1]


class SharedCache:
    """A `Cache` for several threads. None waits while another builds, so two may build one entry.

    Parameters
    ----------
    limit : int, optional
        The most bytes to keep.

    Examples
    --------
    >>> cache = SharedCache()
    >>> cache.get("first", lambda: np.zeros(3)) is cache.get("first", lambda: np.ones(3))
    True
    """

    def __init__(self, limit: int = DEFAULT_BYTES) -> None:
        self._cache, self._lock = Cache(limit), threading.Lock()

    def get(self, key: Hashable, build: Callable[[], T]) -> T:
        """Return the entry, after calling `build` to make it if there is none."""
        with self._lock:
            value = self._cache.peek(key)
        if value is None:
            value = build()
            with self._lock:
                self._cache.put(key, value)
        return value
