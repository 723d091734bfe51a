"""The values that synchronisation finds, with their origin and their uncertainty."""

from dataclasses import dataclass
from typing import Literal

from ...base.arrays import Real
from ...data.provenance import SYNC_VALUES

Origin = Literal["given", "loopback", "pilots", "direct sound", "fit", "assumed"]


@dataclass(frozen=True, eq=False)
class SyncCriterion:
    """A criterion at `candidates` for a value, which are in that value's unit."""

    candidates: Real
    criterion: Real
    label: str


@dataclass(frozen=True, eq=False)
class SyncEstimate:
    """An estimate of the latency, the clock drift or the track offset.

    Parameters
    ----------
    value : float
        In seconds, or in ppm for the drift.
    origin : {"given", "loopback", "pilots", "direct sound", "fit", "assumed"}
        Where the value comes from.
    uncertainty : float, optional
        How far off the value may be, in its own unit.
    doubt : str, optional
        A warning with a remedy, if the data did not settle the value.
    curve : SyncCriterion, optional
        The criterion near the value.
    overview : SyncCriterion, optional
        The criterion over the whole range that was searched.

    Examples
    --------
    >>> SyncEstimate(40.2, "fit", 1.5).settled
    True
    >>> SyncEstimate(0, "assumed", doubt="Record a loopback channel.").settled
    False
    """

    value: float
    origin: Origin
    uncertainty: float | None = None
    doubt: str | None = None
    curve: SyncCriterion | None = None
    overview: SyncCriterion | None = None

    @property
    def settled(self) -> bool:
        """Whether the value is free of doubt."""
        return self.doubt is None


@dataclass(frozen=True, eq=False)
class Synchronisation:
    """The `latency` and `track_offset` in seconds and the `drift` in ppm, as in `ImportChoices`."""

    latency: SyncEstimate
    drift: SyncEstimate
    track_offset: SyncEstimate

    @property
    def by_choice(self) -> dict[str, SyncEstimate]:
        """The three estimates, by the field of `ImportChoices` that sets each by hand."""
        return dict(zip(SYNC_VALUES, (self.latency, self.drift, self.track_offset), strict=True))

    @property
    def doubts(self) -> dict[str, str]:
        """The warning about each value that the data did not settle, by the same names."""
        return {name: part.doubt for name, part in self.by_choice.items() if part.doubt}
