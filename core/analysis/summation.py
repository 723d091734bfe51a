"""The sum of several loudspeakers that play one signal, each with a gain, a delay and a polarity.

H(r, f) = Σ_s ± 10^(gain_s / 20) exp(−2πi f delay_s) H_s(r, f)
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..base.arrays import Complex, Indices, Real
from ..base.progress import Progress, portions, silent
from ..base.validation import check_type, checked_number
from ..data.geometry import Plane
from .field import AnalysedField

GAIN_RANGE_DB, GAIN_STEP_DB = (-24.0, 12.0), 0.5
DELAY_RANGE_MS, DELAY_STEP_MS = (0.0, 40.0), 0.1


@dataclass(frozen=True)
class Feed:
    """What a processor does to the signal on its way to one loudspeaker.

    Parameters
    ----------
    gain_db : float, optional
        Within `GAIN_RANGE_DB`. At 0 dB, the loudspeaker plays as it did when it was measured.
    delay_ms : float, optional
        In milliseconds, within `DELAY_RANGE_MS`.
    inverted : bool, optional
        Whether the polarity is reversed.
    on : bool, optional
        Whether the loudspeaker plays at all.

    Examples
    --------
    >>> Feed(gain_db=-20, delay_ms=5, inverted=True).response(np.array([100.0])).real.round(6)
    array([0.1])
    """

    gain_db: float = 0.0
    delay_ms: float = 0.0
    inverted: bool = False
    on: bool = True

    def __post_init__(self) -> None:
        for name, limits in (("gain_db", GAIN_RANGE_DB), ("delay_ms", DELAY_RANGE_MS)):
            object.__setattr__(self, name, checked_number(name, getattr(self, name), *limits))
        for name in ("inverted", "on"):
            check_type(name, getattr(self, name), bool, "true or false")

    def response(self, frequencies: Real) -> Complex:
        """Return the factor on the loudspeaker's spectrum while it is on.

        Parameters
        ----------
        frequencies : ndarray
            In hertz.
        """
        amplitude = (-1 if self.inverted else 1) * 10 ** (self.gain_db / 20)
        return amplitude * np.exp(-2j * np.pi * frequencies * self.delay_ms / 1000)


class SummedField(AnalysedField):
    """The field of several loudspeakers together.

    The parts remember their spectra, so a sum with other feeds evaluates no kernel. It has an
    expected error if every part that plays has one. Their errors are taken to be independent.

    Parameters
    ----------
    parts : sequence of AnalysedField
        The field of each loudspeaker of one measurement.
    feeds : sequence of Feed
        One for each part.

    Examples
    --------
    >>> part = AnalysedField(example_estimate, example_measurement)
    >>> opposed = SummedField([part, part], [Feed(), Feed(inverted=True)])
    >>> bool(opposed.spectra(np.zeros((1, 3))).any())
    False
    """

    def __init__(self, parts: Sequence[AnalysedField], feeds: Sequence[Feed]) -> None:
        super().__init__(parts[0], parts[0].measurement)
        self._playing = [(part, feed) for part, feed in zip(parts, feeds, strict=True) if feed.on]

    def is_smooth_on(self, plane: Plane) -> bool:
        return all(part.is_smooth_on(plane) for part, _ in self._playing)

    def spectra(
        self, points: Real, bins: Indices | None = None, progress: Progress = silent
    ) -> Complex:
        def add() -> Complex:
            frequencies = self.frequencies if bins is None else self.frequencies[bins]
            total = np.zeros((len(points), len(frequencies)), complex)
            for (part, feed), report in portions(progress, self._playing):
                total += part.spectra(points, bins, report) * feed.response(frequencies)
            return total

        return self._cache.get(np.asarray(points, float).tobytes(), add) if bins is None else add()

    def error_power(self, points: Real, progress: Progress = silent) -> Real | None:
        total = np.zeros((len(points), len(self.frequencies)))
        for (part, feed), report in portions(progress, self._playing):
            if (error := part.error_power(points, report)) is None:
                return None
            total += 10 ** (feed.gain_db / 10) * error
        return total
