"""What an import removes from a recording: rumble, knocks and the stretches that were chosen."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import chain

import numpy as np

from ..data.measurement import HIGHEST_MIN_FREQUENCY
from ..data.provenance import Hum
from ..dsp.stretches import Stretch, merged, merged_in_order, total, within
from .health.checks import MOST_LOST
from .health.noise import USUAL_PERIOD, TakeSpectra
from .inputs.choices import ImportChoices
from .inputs.knocks import loud_knocks, quiet_parts
from .inputs.played_band import lowest_played
from .inputs.recording import RecordedChannel
from .sync.matched_filter import ExcitationTiming

_ONE_EVENT = 0.05  # seconds: disturbances that are closer than this count as one
_BEFORE_SOUND, _AFTER_SOUND = 0.1, 0.7  # seconds beside the sound that do not count as silence


@dataclass(frozen=True)
class Cleaning:
    """What is removed from every microphone, and the hum that stays.

    `lowest` is in hertz, and `reason` says in words why it is there, unless it was chosen.
    `disturbed` has the worst stretch first.
    """

    lowest: float
    reason: str
    disturbed: tuple[Stretch, ...]
    excluded: tuple[Stretch, ...]
    hum: tuple[Hum, ...]

    @classmethod
    def of(
        cls,
        microphones: Sequence[RecordedChannel],
        timing: ExcitationTiming,
        span: Stretch,
        choices: ImportChoices,
        parts: int = 1,
    ) -> "Cleaning":
        """Find the loud knocks, the lowest frequency and any hum in `span` of a recording.

        `parts` is the number of loudspeakers that take turns in a period.
        """
        period, steady = timing.played.period, timing.steady
        found = (loud_knocks(one.band, steady, period or USUAL_PERIOD) for one in microphones)
        ranked = [stretch for _, stretch in sorted(chain(*found), reverse=True)]
        knocks = merged_in_order(
            (one for one in ranked if not within(choices.exclude, np.array(one)).all()), _ONE_EVENT
        )
        silences = [(steady[1] + _AFTER_SOUND, span[1])]
        if timing.onset is not None:
            silences.append((span[0], timing.onset - _BEFORE_SOUND))
        silences = quiet_parts(microphones[0].band, silences, choices.exclude)
        signals = [one.band.at for one in microphones]
        spectra = TakeSpectra.of(signals, choices.max_frequency, period, steady, silences, parts)
        lowest, reason = choices.min_frequency, ""
        if lowest is None:
            played_from = lowest_played(timing.played)
            lowest = spectra.lowest_frequency(played_from)
            reason = "where the excitation begins"
            if lowest > played_from:
                reason = "where the sound rises above the noise"
            lowest = min(lowest, HIGHEST_MIN_FREQUENCY * choices.max_frequency)
        return cls(lowest, reason, knocks, choices.exclude, tuple(spectra.hum(lowest)))

    def with_more(self, disturbed: Sequence[Stretch], seconds: float) -> "Cleaning":
        """Leave out further stretches in order, while most of the take's `seconds` remain."""
        taken = list(self.disturbed)
        for stretch in disturbed:
            if total([*taken, stretch]) > MOST_LOST * seconds:
                break
            taken.append(stretch)
        return replace(self, disturbed=merged_in_order(taken, _ONE_EVENT))

    def applied_to(self, microphone: RecordedChannel) -> RecordedChannel:
        """Return a microphone without all that is removed."""
        return microphone.cleaned(self.lowest, merged(self.disturbed + self.excluded))

    def filtered(self, timing: ExcitationTiming) -> ExcitationTiming:
        """Return the timing with its excitation high-passed as the microphones are."""
        return replace(timing, played=timing.played.above(self.lowest))
