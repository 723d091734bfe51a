"""Playing a probe's RIR."""

import numpy as np

from sfviewer.core.base.arrays import Real
from sfviewer.core.base.errors import InputError, Message
from sfviewer.core.base.progress import Progress, silent

_HEADROOM = 0.5


def play(rirs: Real, which: int, fs: float, progress: Progress = silent) -> None:
    """Play row `which` of `rirs`. All rows get one gain, so that their levels can be compared."""
    from sfviewer.core.devices import playing
    from sfviewer.core.io.rir_export import AUDIO_RATE, resampled

    sounds = resampled(rirs, fs, AUDIO_RATE)
    sound = sounds[which] * (_HEADROOM / (np.abs(sounds).max() or 1))
    try:
        playing.play(sound, round(AUDIO_RATE), progress)
    except InputError as error:
        remedy = " You can save the RIR as WAV and play it elsewhere."
        raise InputError(Message(error.message, remedy)) from error
