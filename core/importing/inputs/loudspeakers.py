"""What each of several loudspeakers played in the measured band, from a file's channels."""

from dataclasses import dataclass, replace
from math import gcd

import numpy as np

from ...base import limits
from ...base.arrays import Real
from ...base.errors import InputError
from ...base.progress import Progress, portions
from ...dsp.resample import whole_period
from ...dsp.separation import is_sweep
from ...io.audio import AudioFile
from .excitation import ExcitationSignal, NothingPlayed, read_excitation

_ALIKE = 0.99  # the least correlation of a signal with its copy
_EMPTY = 1e-4  # a bin with less than this share of the strongest one's power is not played


@dataclass(frozen=True, eq=False)
class LoudspeakerSignals:
    """The `channels` of an excitation that have sound in the band, and what each `played`.

    If all play one periodic signal in turns of equal length, `turns` has each one's place in that
    order, and `swept` says whether the signal is a sweep. `together` are channels that all played
    the one signal at the same time, and so count as one loudspeaker.
    """

    channels: tuple[int, ...]
    played: tuple[ExcitationSignal, ...]
    turns: tuple[int, ...] | None = None
    swept: bool = False
    together: tuple[int, ...] = ()

    @property
    def parts(self) -> int:
        """The number of RIRs that fit into one period."""
        return len(self.turns) if self.turns else 1


def read_loudspeaker_signals(
    audio: AudioFile, top: float, seconds: float, progress: Progress
) -> LoudspeakerSignals:
    """Read every channel up to `top` hertz, and find how the channels are related.

    A file that is short beside the `seconds` of the recording is taken to have been looped.
    """
    if audio.channels > limits.MAX_LOUDSPEAKERS:
        raise InputError(
            f"It has {audio.channels} channels; the limit is {limits.MAX_LOUDSPEAKERS} "
            "loudspeakers. Keep only the channels that were played.",
            audio.path,
        )
    found, refusals = {}, []
    for channel, watch in portions(progress, range(audio.channels)):
        try:
            found[channel] = read_excitation(audio, channel, top, watch)
        except NothingPlayed as refusal:
            refusals.append(refusal)
    if not found:
        raise refusals[0]
    channels, played = tuple(found), tuple(found.values())
    if audio.seconds < seconds / 2:
        played = tuple(one if one.period else one.looped() for one in played)
    period = played[0].period
    if not period or not all(np.isclose(one.period or 0, period) for one in played):
        return LoudspeakerSignals(channels, played)

    cycles = _cycles(played, period)
    # A pilot with a period of its own makes the file repeat less often than the band does.
    power = np.sum(np.abs(np.fft.rfft(cycles)) ** 2, axis=0)
    if (repeats := gcd(*np.flatnonzero(power > _EMPTY * power.max()))) > 1:
        played = tuple(replace(one, repeats=repeats, period=period / repeats) for one in played)
        cycles = _cycles(played, period / repeats)
    if len(played) == 1:
        return LoudspeakerSignals(channels, played)
    if (_likeness(cycles, 0) > _ALIKE).all():
        return LoudspeakerSignals(channels[:1], played[:1], together=channels)
    turn = cycles.shape[1] // len(played)
    alike = np.array([_likeness(cycles, k * turn) for k in range(len(played))]) > _ALIKE
    if not ((alike.sum(axis=0) == 1) & (alike.sum(axis=1) == 1)).all():
        return LoudspeakerSignals(channels, played)
    turns = tuple(alike.argmax(axis=0).tolist())
    return LoudspeakerSignals(channels, played, turns, is_sweep(cycles[0]))


def _cycles(played: tuple[ExcitationSignal, ...], period: float) -> Real:
    """Return one period of each of S signals, (S, P), where P is a multiple of S."""
    count = len(played) * whole_period(played[0].band.top, period / len(played))
    return np.array([one.at(np.arange(count) * period / count) for one in played])


def _likeness(cycles: Real, delay: int) -> Real:
    """Return the correlation of each cycle with the first one, delayed by some samples."""
    norms = np.linalg.norm(cycles, axis=1)
    return np.abs(cycles @ np.roll(cycles[0], delay)) / (norms * norms[0])
