"""What a file's headers say about one array."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field

from ...base import limits
from ...base.arrays import Real
from ...base.errors import InputError
from ..reading import quoted


@dataclass(frozen=True)
class Variable:
    """A named array in a file, whose values have not been read yet.

    `fetch` reads the values. If they are not real numbers, there is no `fetch`, and `problem` says
    what they are instead, such as "text".

    Parameters
    ----------
    name : str
        Its name in the file.
    shape : tuple of int
        The shape that its header gives.
    fetch, problem : optional
        As described above.

    Examples
    --------
    >>> Variable("rirs", (4, 64), lambda: np.ones((4, 64))).read().size
    256
    """

    name: str
    shape: tuple[int, ...]
    fetch: Callable[[], Real] | None = field(default=None, repr=False, compare=False)
    problem: str | None = None

    @property
    def size(self) -> int:
        """The number of values."""
        return math.prod(self.shape)

    def check(self, most: int = limits.MAX_RIR_VALUES) -> None:
        """Raise `InputError` unless the header promises from 1 to `most` real numbers."""
        if self.problem is not None:
            raise InputError(
                f"{quoted(self.name)} holds {self.problem}. Store it as an array of real numbers."
            )
        if self.size == 0:
            raise InputError(f"{quoted(self.name)} is empty. Fill it or leave it out.")
        if self.size > most:
            raise InputError(
                f"{quoted(self.name)} is too large: it has shape {self.shape}, and the limit is "
                f"{most} value{'s' if most > 1 else ''}. Save a smaller array."
            )

    def read(self, most: int = limits.MAX_RIR_VALUES) -> Real:
        """Return the values in their stored type, after checking that there are at most `most`."""
        self.check(most)
        assert self.fetch is not None
        return self.fetch()


def check_count(count: int) -> None:
    """Raise `InputError` if `count` arrays are more than one file may hold."""
    if count > limits.MAX_VARIABLES:
        raise InputError(
            f"It holds over {limits.MAX_VARIABLES} arrays, which is the limit. "
            "Save only those that are needed."
        )
