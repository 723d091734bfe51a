"""One recording, in which the excitation is found, and its transfer functions."""

from math import ceil

import numpy as np

from ...base.arrays import Real
from ...base.errors import InputError
from ...base.progress import silent
from ...dsp.peaks import correlate
from ...dsp.resample import LowBand, whole_period
from ...dsp.stretches import Stretch
from ...io.audio import AudioFile
from ..inputs.choices import ImportChoices, check_top_frequency
from ..inputs.excitation import ExcitationSignal
from ..inputs.knocks import without_rumble
from ..inputs.recording import read_channels
from ..sync.matched_filter import DELAY_REACH, ExcitationTiming, locate_excitation
from ..sync.turns import on_the_first_turn
from .averaging import Periods, steady_periods
from .sweeps import NARROWEST, Sweeps
from .timing import Arrival, first_arrival

_REGULARISATION = 1e-4  # relative to the excitation's median power in the band
_LONGEST = 300.0  # seconds of one recording
_REPEAT = 0.4  # the least height of a repeated sweep's peak, relative to the loudest one's
_MARGIN = 0.5  # seconds before a single sweep and after its response


class HeardSweeps:
    """One channel of a recording, in which the excitation has been found and its periods averaged.

    A single sweep counts as one period, with enough silence round it that nothing wraps.
    """

    def __init__(
        self, audio: AudioFile, channel: int, sweeps: Sweeps, choices: ImportChoices
    ) -> None:
        _check_recording(audio, choices)
        self.audio, self.sweeps, self.choices = audio, sweeps, choices
        self._span, self._bands = (0.0, audio.seconds), dict[tuple[int, float], LowBand]()
        self.top = min(sweeps.played[0].band.top, audio.fs / 2)
        (self.recorded,) = read_channels(audio, [channel], self._span, self.top, silent)
        if not self.recorded.band.coefficients.any():
            raise InputError(f"Its channel {channel} is silent. Check the microphone's channel.")
        self.band = self._bands[channel, self.top] = self.recorded.band.above(sweeps.lowest)
        searched = _where_played(self.recorded.band, audio.seconds, sweeps.played[0])
        timing = locate_excitation(self.recorded.band, searched, sweeps.played[0])
        self.reach = (timing.played.period or 2 * DELAY_REACH) / 2
        count = len(sweeps.played)
        by_pilots = sweeps.has_pilots and choices.loopback is None and choices.latency is None
        # A loopback without an onset is taken to be the first loudspeaker's.
        if not by_pilots and (choices.loopback is None or timing.onset is not None):
            timing = on_the_first_turn(timing, self.recorded.band, count, choices.latency)
            self.reach /= count
        self.timing = timing
        drift = None if choices.drift_ppm is None else choices.drift_ppm * 1e-6
        self.knocks: tuple[Stretch, ...] = ()
        if period := timing.played.period:
            self.rir_seconds, self.parts, self._lead = period / count, count, 0.0
            self.periods, self.knocks = steady_periods(
                self.band, timing.arrival, period, timing.steady, self.recorded.damaged, drift
            )
        else:
            self._as_one_period(timing, drift or 0.0)

    def _as_one_period(self, timing: ExcitationTiming, drift: float) -> None:
        played, top = timing.played, self.choices.max_frequency
        whole = wide.played if (wide := self.sweeps.wide[0]) else played
        sound = timing.arrival + np.array([played.first_sound, whole.last_sound])
        if sound[0] < -DELAY_REACH / 4 or sound[1] > self.audio.seconds + DELAY_REACH / 4:
            raise InputError(
                "It holds only a part of the sweep. Start the recorder before the sweep, and stop "
                "it a second after."
            )
        self.rir_seconds = whole_period(top, self.choices.rir_seconds) / (2 * top)
        self.parts = ceil((played.duration + 2 * _MARGIN) / self.rir_seconds) + 1
        self._lead = _MARGIN
        start = timing.arrival - (1 + drift) * _MARGIN
        self.periods = Periods(start, self.parts * self.rir_seconds, drift, np.ones((1, 1)))

    @property
    def origin(self) -> float:
        """The recording's time that stands for time 0 of the transfer functions."""
        periods = self.periods
        cycles = round((self.timing.arrival - periods.start - self._lead) / periods.period)
        return periods.start + (1 + periods.drift) * (self._lead + cycles * periods.period)

    def transfer(self, channel: int, played: ExcitationSignal, low: float, high: float) -> Real:
        """Return the recording divided by a signal that is played from `low` to `high` hertz."""
        period, top = self.periods.period, min(played.band.top, self.audio.fs / 2)
        if (channel, top) not in self._bands:
            (read,) = read_channels(self.audio, [channel], self._span, top, silent)
            self._bands[channel, top] = read.band
        if self.timing.played.period and not played.period:
            played = played.looped()
        size = self.size(played.band.top)
        heard = np.fft.rfft(self.periods.average(self._bands[channel, top], size))
        sent = np.fft.rfft(played.at(np.arange(size) * period / size - self._lead))
        power = np.abs(sent) ** 2
        usual = np.median(power[int(low * period) : ceil(high * period)])
        return heard * sent.conj() / (power + _REGULARISATION * usual)

    def size(self, top: float) -> int:
        """Return how many samples hold a period up to `top` hertz, and divide into its parts."""
        return self.parts * whole_period(top, self.periods.period / self.parts)

    def arrivals(self, channel: int) -> dict[int, Arrival]:
        """Return the direct sound of each loudspeaker whose treble is heard."""
        top, wide = self.audio.fs / 2, enumerate(self.sweeps.wide)
        bands = {k: one for k, one in wide if one and top - one.low >= NARROWEST}
        if not bands:
            raise InputError(
                f"It holds nothing above {top:g} Hz, so the direct sound cannot be timed. Record "
                "at 44.1 or 48 kHz."
            )
        found = {
            k: self._arrival(channel, one.played, one.low, min(one.high, top))
            for k, one in bands.items()
        }
        return {k: one for k, one in found.items() if one}

    def copy(self, channel: int) -> Arrival | None:
        """Return the peak of a channel that is a copy of any loudspeaker's signal, or else None."""
        band = self.sweeps.lowest, self.choices.max_frequency
        found = (self._arrival(channel, played, *band) for played in self.sweeps.played)
        return next((one for one in found if one and one.is_copy), None)

    def _arrival(
        self, channel: int, played: ExcitationSignal, low: float, high: float
    ) -> Arrival | None:
        spectrum = self.transfer(channel, played, low, high)
        return first_arrival(spectrum, self.periods.period, (low, high), self.reach)


def _where_played(band: LowBand, seconds: float, played: ExcitationSignal) -> Stretch:
    """Return the whole recording, or the part round a sweep that was played only once.

    The search for repeats is made for takes, and would find some in a long stretch of noise.
    """
    if played.period:
        return 0.0, seconds
    rate = 2 * band.top
    pattern = played.at(np.arange(0, played.duration, 1 / rate))
    match = np.abs(
        correlate(without_rumble(band).at(np.arange(0, seconds, 1 / rate)), pattern, rate)
    )
    loudest = int(np.argmax(match))
    apart = np.abs(np.arange(len(match)) - loudest) / rate
    if match[np.abs(apart - played.duration) < 0.01].max(initial=0) > _REPEAT * match[loudest]:
        return 0.0, seconds
    began = (loudest + 1 - len(pattern)) / rate
    return max(began - 0.4 * played.duration, 0.0), min(began + 1.5 * played.duration, seconds)


def _check_recording(audio: AudioFile, choices: ImportChoices) -> None:
    check_top_frequency(choices.max_frequency, audio.fs)
    if not 0.2 <= audio.seconds <= _LONGEST:
        raise InputError(
            f"It lasts {audio.seconds:.3g} s, but one place takes 0.2 to {_LONGEST:g} s. Give each "
            "place a file of its own."
        )
