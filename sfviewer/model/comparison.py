"""What the open measurement, A, is compared with: B."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from sfviewer.core.base.limits import MAX_LOUDSPEAKERS
from sfviewer.core.base.validation import checked_integer
from sfviewer.core.data.measurement import Measurement
from sfviewer.core.data.settings import Settings

from .names import stored_name


@dataclass(frozen=True)
class Comparison:
    """The user's choice of B. By default it is the open measurement's next loudspeaker, if any.

    Parameters
    ----------
    measurement : Measurement, optional
        Another measurement, with all its loudspeakers.
    name : str
        What it is called.
    settings : Settings, optional
        What it is solved with. By default it gets its automatic estimate.
    loudspeaker : int, optional
        Which of its loudspeakers is B. By default it is the one with A's number.
    own_loudspeaker : int, optional
        A loudspeaker of the open measurement, which is then B in place of `measurement`.
    matched : bool
        Whether relative levels are shifted so that B has the mean level of A.
    kept : bool
        Whether `measurement` stays when another one is opened. Projects do not store this.
    waiting : bool
        Whether `measurement` is the open one, which was kept and has not been followed by another.
    """

    measurement: Measurement | None = None
    name: str = ""
    settings: Settings | None = None
    loudspeaker: int | None = None
    own_loudspeaker: int | None = None
    matched: bool = False
    kept: bool = False
    waiting: bool = False

    @property
    def lasting(self) -> "Comparison":
        """What a project stores. A measurement that is still the open one is not stored twice."""
        if self.waiting:
            return Comparison(own_loudspeaker=self.own_loudspeaker, matched=self.matched)
        return replace(self, kept=False)

    def carried_over(self) -> "Comparison":
        """Return the comparison with which the next measurement starts."""
        return replace(self, own_loudspeaker=None, waiting=False) if self.kept else Comparison()

    def with_loudspeaker(self, index: int) -> "Comparison":
        """Return it on a loudspeaker of `measurement`. An η that was set for another is dropped."""
        settings = self.settings
        if settings and self.loudspeaker not in (None, index):
            settings = replace(settings, direction=None)
        return replace(self, settings=settings, loudspeaker=index, own_loudspeaker=None)

    def to_dict(self) -> dict[str, Any]:
        """Return the choices as a project stores them. The arrays are left to the caller."""
        return {
            "name": self.name if self.measurement else None,
            "settings": self.settings and self.settings.to_dict(),
            "loudspeaker": self.loudspeaker,
            "own_loudspeaker": self.own_loudspeaker,
            "matched": self.matched,
        }

    @classmethod
    def from_dict(cls, stored: Mapping[str, Any], measurement: Measurement | None) -> "Comparison":
        """Read what `to_dict` wrote. Raises `KeyError`, `TypeError` or `ValueError` if damaged."""
        own, matched = _index(stored["own_loudspeaker"]), stored["matched"] is True
        if measurement is None or stored["name"] is None:
            return cls(own_loudspeaker=own, matched=matched)
        name = stored_name(str(stored["name"]))
        settings = None if stored["settings"] is None else Settings(**stored["settings"])
        return cls(measurement, name, settings, _index(stored["loudspeaker"]), own, matched)


def _index(stored: Any) -> int | None:
    return None if stored is None else checked_integer("loudspeaker", stored, 0, MAX_LOUDSPEAKERS)
