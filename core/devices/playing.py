"""Playing a sound once, on the system's default output."""

import time

import numpy as np

from ..base.arrays import Real
from ..base.errors import InputError
from ..base.progress import Progress, silent
from .portaudio import list_devices, missing
from .sound_card import SoundCard
from .wiring import Wiring

_AHEAD = 0.2  # seconds of queue, which also give a sleeping device time to wake
_TAIL = _AHEAD + 0.2
_FADE = 0.005  # seconds
_GRACE = 5.0  # seconds by which a device may fall behind before it is given up


def play(sound: Real, rate: int, progress: Progress = silent) -> None:
    """Play a sound through both loudspeakers of the default output, and return when it is over.

    Parameters
    ----------
    sound : ndarray, shape (N,)
        The samples. Full scale is 1.
    rate : int
        The sample rate in hertz.
    progress : callable, optional
        Called while it plays. If it raises, the sound stops at once.

    Raises
    ------
    InputError
        If there is no PortAudio or no output, or if the device fails.

    Examples
    --------
    >>> click = np.eye(1, 4800)[0] / 10
    >>> play(click, 48000)  # doctest: +SKIP
    """
    devices, wiring = list_devices(rescan=True), Wiring(input_channel=None)
    if problem := missing():
        raise InputError(problem)
    channels = min(wiring.find(devices, 1)[1].outputs, 2)
    # The fades are added at the ends, because an RIR's direct sound may be its first sample.
    sound = np.pad(sound, round(_FADE * rate), "linear_ramp")
    sent, total = 0, len(sound) + _TAIL * rate

    def exchange(heard: Real) -> Real:
        nonlocal sent
        part = sound[sent : sent + len(heard)]
        sent += len(heard)
        return np.pad(part, (0, len(heard) - len(part)))[:, None].repeat(channels, axis=1)

    card = SoundCard(wiring, _AHEAD)
    card.start(rate, channels, exchange)
    deadline = time.monotonic() + total / rate + _GRACE
    try:
        while sent < total:
            if not card.active or time.monotonic() > deadline:
                raise InputError("The audio device stopped answering. Check its cable.")
            progress(sent / total, "Playing")
            time.sleep(0.02)
    finally:
        card.stop()
