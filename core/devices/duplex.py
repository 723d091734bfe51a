"""What a sound card and the practice room have in common."""

from collections.abc import Callable
from typing import Protocol

from ..base.arrays import Real

Exchange = Callable[[Real], Real]
"""Takes the n samples that the microphone has just heard, and returns the next (n, S) to play."""


class Duplex(Protocol):
    """Loudspeakers and a microphone that run together. It can be started again after a stop.

    Examples
    --------
    >>> def listen(duplex: Duplex, heard: list) -> None:
    ...     duplex.start(48000, 2, lambda block: heard.append(block) or np.zeros((len(block), 2)))
    """

    def start(self, rate: int, channels: int, exchange: Exchange) -> None:
        """Begin to call `exchange` from another thread. Raises `InputError` if that fails."""

    def stop(self) -> None:
        """Stop, and return once `exchange` will not be called again."""

    @property
    def active(self) -> bool:
        """Whether it is running. This turns False by itself if the device vanishes."""
