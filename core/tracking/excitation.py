"""Finding the pilots in what was played: their bands, their period and their spectra."""

from itertools import combinations

import numpy as np

from ..base import limits
from ..base.arrays import Real
from ..base.errors import FieldName, InputError, Message, naming_file
from ..base.progress import Progress, silent
from ..dsp.stretches import runs
from ..io.audio import AudioFile
from .signals import Pilot, PilotBand

_LONGEST_PERIOD = 20.0  # seconds
_SHORTEST_PERIOD = 0.004  # seconds, or 1.4 m of distance
_LOWEST = 2300.0  # hertz; below it lies the sweep, unless the whole pilot does
_NARROWEST = 400.0  # hertz
_FRAME, _LEAST_SHARE = 0.1, 0.75  # seconds, and how much of its band a pilot must fill in them
_RESOLUTION = 50.0  # hertz
_REMEDY = Message(
    "Each loudspeaker must play a periodic signal of its own, far above the measured band. Write "
    "one with ",
    FieldName("export_excitation"),
    ", for two or more channels and with pilots.",
)
Bands = dict[int, tuple[float, float]]


def read_pilots(excitation: AudioFile, fs: float, progress: Progress = silent) -> list[Pilot]:
    """Return the pilots of a file that holds one period or many.

    Parameters
    ----------
    excitation : AudioFile
        What was played. It is refused unless two or more channels hold pilots.
    fs : float
        The recording's sample rate in hertz.
    progress : callable, optional
        Receives the step's name. It may raise `Cancelled`.

    Examples
    --------
    >>> from sfviewer.core.io.audio import open_audio
    >>> from sfviewer.core.io.excitation import Excitation
    >>> Excitation(300, 0.2, 1, channels=2, pilot=True).write("played.wav")
    >>> [pilot.channel for pilot in read_pilots(open_audio("played.wav"), 48000)]
    [0, 1]
    """
    with naming_file(excitation.path):
        if excitation.channels > limits.MAX_LOUDSPEAKERS:
            raise InputError(f"It has over {limits.MAX_LOUDSPEAKERS} channels. Choose another.")
        # Most periods are short, and a short excerpt is much quicker to search.
        for seconds in (6.0, 2.5 * _LONGEST_PERIOD):
            count = min(int(seconds * excitation.fs), excitation.frames)
            first = (excitation.frames - count) // 2
            excerpt = excitation.read(None, first, first + count)
            progress(0, "Reading the pilots")
            bands = _bands(excerpt, excitation.fs)
            found = _repetition(excerpt, excitation.fs, bands, progress) if bands else None
            if found:
                start, period = found
                cycle = _one_cycle(excerpt, start, period)
                cycle = np.roll(cycle, first + start, axis=0)
                return _pilots(cycle, excitation.fs, bands, fs)
            if count == excitation.frames:
                break
        if bands and excitation.seconds > _LONGEST_PERIOD:
            cause = f"Its pilots do not repeat within {_LONGEST_PERIOD:g} s. "
            raise InputError(Message(cause, _REMEDY))
        return pilots_of(excerpt, excitation.fs, fs)


def pilots_of(cycle: Real, rate: float, fs: float) -> list[Pilot]:
    """Return the pilots in one `cycle` (frames, S) at `rate`, for a recording at `fs` hertz."""
    repeated = np.tile(cycle, (2 + int(0.2 * rate / len(cycle)), 1))
    return _pilots(cycle, rate, _bands(repeated, rate), fs)


def _bands(signal: Real, rate: float) -> Bands:
    """Return the edges in hertz of the highest band that each channel plays, if it is a pilot's."""
    size = int(rate / _RESOLUTION)
    if not 16 < size <= len(signal):
        return {}
    frequencies, window = np.fft.rfftfreq(size, 1 / rate), np.kaiser(size, 12)
    frames = np.lib.stride_tricks.sliding_window_view(signal, size, axis=0)[:: size // 3]
    parts = (frames[n : n + 64] * window for n in range(0, len(frames), 64))
    power = np.sum([(np.abs(np.fft.rfft(part)) ** 2).sum(axis=0) for part in parts], axis=0)
    bands, strengths = {}, {}
    for channel, own in enumerate(power):
        played = runs((own > 1e-7 * power.max()) & (frequencies > 1000))
        played = played[np.diff(played)[:, 0] * _RESOLUTION >= _NARROWEST]
        if not len(played):
            continue
        first, stop = played[-1]
        if frequencies[first] < 1000 + 2 * _RESOLUTION:  # it is joined to the measured band
            first = np.searchsorted(frequencies, _LOWEST)
        if first >= stop:
            continue
        strong = first + np.flatnonzero(own[first:stop] > 0.003 * own[first:stop].max())
        if np.ptp(frequencies[strong]) >= _NARROWEST:
            bands[channel] = frequencies[strong[0]], frequencies[strong[-1]]
            strengths[channel] = own[strong].sum()
    return {k: band for k, band in bands.items() if strengths[k] > 1e-3 * max(strengths.values())}


def _repetition(
    signal: Real, rate: float, bands: Bands, progress: Progress
) -> tuple[int, int] | None:
    """Return a sample at which all pilots repeat, and after how many, or None if they do not."""
    from scipy import fft

    # A piece is compared with all that follows it. It lies clear of a lead-in and a fade.
    sounding = np.flatnonzero(np.abs(signal).max(axis=1) > 1e-3 * np.abs(signal).max())
    length = sounding[-1] - sounding[0]
    start, count = sounding[0] + min(length // 8, int(0.6 * rate)), length // 8
    size = fft.next_fast_len(len(signal), real=True)
    frequencies = fft.rfftfreq(size, 1 / rate)
    mismatch = np.zeros(len(signal) - start - count)
    for channel, (low, high) in bands.items():
        progress(0, "Reading the pilots")
        ramp = np.interp(frequencies, [low, low + 200, high - 200, high], [0, 1, 1, 0])
        spectrum = fft.rfft(signal[:, channel], size) * np.sin(np.pi / 2 * ramp) ** 2
        pilot = fft.irfft(spectrum, size)
        piece = fft.rfft(pilot[start : start + count], size)
        products = fft.irfft(spectrum * piece.conj(), size)[start:][: len(mismatch)]
        energy = np.cumsum(np.append(0, pilot[start:] ** 2))
        energy = (energy[count:] - energy[:-count])[: len(mismatch)]
        mismatch = np.maximum(mismatch, 1 - 2 * products / (energy + energy[0] + 1e-300))
    shortest = int(_SHORTEST_PERIOD * rate)
    mismatch = mismatch[shortest : int(_LONGEST_PERIOD * rate) + 1]
    if not len(mismatch) or mismatch.min() > 0.05:
        return None
    # A period that is no whole number of samples matches best after several repeats.
    return int(start), shortest + int(np.argmax(mismatch <= 2 * abs(mismatch.min()) + 1e-6))


def _one_cycle(signal: Real, start: int, period: int) -> Real:
    """Return one period from `start` on, joined smoothly even if a low sweep has another period."""
    cycle = signal[start : start + period].copy()
    following = signal[start + period :][: min(period, len(signal) // 10)]
    rise = np.sin(np.linspace(0, np.pi / 2, len(following)))[:, None] ** 2
    cycle[: len(rise)] = rise * cycle[: len(rise)] + (1 - rise) * following
    return cycle


def _pilots(cycle: Real, rate: float, bands: Bands, fs: float) -> list[Pilot]:
    if len(bands) < 2:
        cause = "Only one of its channels holds a pilot. " if bands else "It holds no pilots. "
        raise InputError(Message(cause, _REMEDY))
    highest_start = max(low for low, _ in bands.values())
    if highest_start + _NARROWEST > fs / 2:
        raise InputError(
            f"A pilot begins at {highest_start:.0f} Hz, which a recording at {fs:g} Hz cannot "
            "hold. Record at a higher sample rate."
        )
    seconds, spectra = len(cycle) / rate, np.fft.rfft(cycle, axis=0).T
    frequencies = np.arange(spectra.shape[1]) / seconds
    low = min(low for low, _ in bands.values())
    high = min(max(high for _, high in bands.values()), 0.495 * fs)
    band = PilotBand(low, high, round((low + high) / 2 * seconds) / seconds, fs)
    inside = {k: (frequencies >= a) & (frequencies <= min(b, high)) for k, (a, b) in bands.items()}
    for j, k in combinations(bands, 2):
        one, other = spectra[j] * inside[j], spectra[k] * inside[k]
        likeness = np.abs(np.fft.ifft(one * other.conj(), 2 * len(one), norm="forward")).max()
        if likeness > 0.7 * np.linalg.norm(one) * np.linalg.norm(other):
            cause = f"Channels {j} and {k} hold the same signal, at most with a delay. "
            raise InputError(Message(cause, _REMEDY))
    pilots = [
        Pilot(k, np.flatnonzero(own), spectra[k, own], seconds, band) for k, own in inside.items()
    ]
    for pilot in pilots:
        if _share_in_a_frame(pilot) < _LEAST_SHARE:
            raise InputError(
                f"Channel {pilot.channel} holds a sweep so slow that the microphone's speed would "
                "read as distance. Use noise as the pilot, or chirps of at most 0.25 s."
            )
    return pilots


def _share_in_a_frame(pilot: Pilot) -> float:
    """Return the share of a pilot's RMS bandwidth that one frame of it usually holds."""
    times = np.arange(0, _FRAME, 1 / pilot.band.rate) + pilot.period * np.arange(16)[:, None] / 16
    plain, weighted = pilot.at(times), pilot.slope_at(times)
    power = np.sum(np.abs(plain) ** 2, axis=1) + 1e-9
    centres = np.sum(weighted * plain.conj(), axis=1).real / power
    return float(np.sqrt(max(1 - np.average(centres**2, weights=power), 0)))
