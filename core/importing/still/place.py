"""The RIRs of one place, from a still microphone's recording.

The average period is divided by the excitation, with a little regularisation. Time 0 is then put
where the sound left the loudspeaker, and each loudspeaker's part is cut out.
"""

from dataclasses import dataclass

import numpy as np

from ...base.arrays import Real, Vector
from ...base.errors import FieldName, InputError, Message, naming_file
from ...base.progress import Progress, portion, silent
from ...data.provenance import Hum
from ...dsp.resample import lowpass_response, whole_period
from ...dsp.separation import LEAD
from ...dsp.stretches import Stretch, cut
from ...io.audio import AudioFile
from ..cleaning import Cleaning
from ..health.findings import BandSnr
from ..health.snr import judged_band, octave_snrs
from ..inputs.choices import ImportChoices
from ..inputs.excitation import ExcitationSignal
from ..levels import heard_powers
from .heard import HeardSweeps
from .sweeps import HEADROOM, Sweeps


@dataclass(frozen=True, eq=False)
class Place:
    """What one recording gave.

    Parameters
    ----------
    name : str
        The recording's file name.
    position : (x, y, z)
        The microphone's position in metres.
    rirs : ndarray, shape (S, L)
        Each loudspeaker's RIR.
    fs : float
        Their sample rate in hertz.
    snr_db : float
        The RIRs' energy, relative to that of the noise in them. It is NaN if it cannot be told.
    latency : float
        When the excitation's first sample was played, in the recording's seconds. For a repeated
        sweep, it may be off by whole periods.
    timed_by : {"given", "loopback", "direct sound"}
        What gave the latency.
    direct : float
        The height of the faintest direct sound that was timed, relative to its loudest reflection.
    misfit : float
        By how many metres the loudspeakers' arrival times contradict their distances.
    periodic : bool
        Whether the sweep was repeated.
    drift_ppm : float or None
        The clock drift that was removed. A single sweep does not show it.
    clipped, dropouts, knocks : tuple of (start, stop)
        The damaged stretches, in the recording's seconds.
    spoilt : bool
        Whether the RIRs hold damage, because no other period could stand in for it.
    hum : tuple of Hum
        The lines of mains hum.
    heard : tuple of float
        The recording's mean square in third octaves, as if it had been played with a gain of 0 dB.
    octaves : tuple of BandSnr
        The SNR in each standard octave.

    Examples
    --------
    >>> Place("seat.wav", (1, 2, 1), np.eye(2, 500), 1000, snr_db=40, latency=0.1).spoilt
    False
    """

    name: str
    position: Vector
    rirs: Real
    fs: float
    snr_db: float
    latency: float
    timed_by: str = "given"
    direct: float = 1.0
    misfit: float = 0.0
    periodic: bool = True
    drift_ppm: float | None = None
    clipped: tuple[Stretch, ...] = ()
    dropouts: tuple[Stretch, ...] = ()
    knocks: tuple[Stretch, ...] = ()
    spoilt: bool = False
    hum: tuple[Hum, ...] = ()
    heard: tuple[float, ...] = ()
    octaves: tuple[BandSnr, ...] = ()


def measure_place(
    audio: AudioFile,
    channel: int,
    position: Vector,
    sweeps: Sweeps,
    choices: ImportChoices,
    gain_db: float = 0.0,
    progress: Progress = silent,
) -> Place:
    """Turn one recording into each loudspeaker's RIR.

    Parameters
    ----------
    audio : AudioFile
        The recording.
    channel : int
        The microphone's channel, counted from 0.
    position : (x, y, z)
        The microphone's position in metres.
    sweeps : Sweeps
        What was played.
    choices : ImportChoices
        They must give the latency, a loopback, or a position for each loudspeaker in `sweeps`.
    gain_db : float, optional
        How much louder than its file the excitation was played.
    progress : callable, optional
        Receives the fraction done and the step's name.

    Examples
    --------
    >>> from sfviewer.core.importing.still.sweeps import read_sweeps
    >>> from sfviewer.core.io.audio import open_audio
    >>> from sfviewer.core.io.excitation import Excitation
    >>> Excitation(period=0.2, seconds=1, pilot=True).write("sweep.wav")
    >>> audio, choices = open_audio("sweep.wav"), ImportChoices(loudspeakers=[(3.43, 0, 0)])
    >>> place = measure_place(audio, 0, (0, 0, 0), read_sweeps(audio, choices), choices)
    >>> int(place.rirs.argmax()), place.fs
    (10, 1000.0)
    """
    report = portion(progress, 0, 1, f"Reading {audio.path.name}")
    with naming_file(audio.path):
        report(0, "")
        heard = HeardSweeps(audio, channel, sweeps, choices)
        report(0.4, "")
        zero, timed_by, direct, misfit = _time_zero(heard, channel, position)
    report(0.8, "")
    periods, recorded, steady = heard.periods, heard.recorded, heard.timing.steady
    responses = [_response(heard, channel, played, zero) for played in sweeps.played]
    length = whole_period(choices.max_frequency, heard.rir_seconds)
    rirs = np.array([_first_part(one, heard, length) for one in responses])
    periodic = bool(heard.timing.played.period)
    clipped, dropouts = (cut(one, *steady) for one in (recorded.clipped, recorded.dropouts))
    cleaning = Cleaning.of([recorded], heard.timing, (0.0, audio.seconds), choices)
    snr_db, octaves = _snr(heard, responses[0])
    powers = heard_powers(audio, [channel], steady, heard.knocks, sweeps.lowest)
    return Place(
        audio.path.name,
        position,
        rirs / 10 ** (gain_db / 20),
        round(length / heard.rir_seconds, 9),
        snr_db,
        heard.origin + zero * (1 + periods.drift),
        timed_by,
        direct,
        misfit,
        periodic,
        1e6 * periods.drift if periodic else choices.drift_ppm,
        clipped,
        dropouts,
        heard.knocks,
        bool(clipped or dropouts) and (not periodic or periods.weights.max(axis=0).min() < 1),
        cleaning.hum,
        tuple(powers / 10 ** (gain_db / 10)),
        octaves,
    )


def _time_zero(
    heard: HeardSweeps, channel: int, position: Vector
) -> tuple[float, str, float, float]:
    """Return when the sound left the loudspeakers, in seconds from the transfer functions' time 0.

    The last three values are the `timed_by`, `direct` and `misfit` of a `Place`.
    """
    choices = heard.choices
    if choices.latency is not None:
        return (choices.latency - heard.origin) / (1 + heard.periods.drift), "given", 1.0, 0.0
    if choices.loopback is not None:
        if copy := heard.copy(choices.loopback):
            return copy.time, "loopback", 1.0, 0.0
        cause = f"Channel {choices.loopback} is not a copy of the excitation. Channels count from "
        raise InputError(Message(cause, "0: check ", FieldName("loopback"), "."))
    if not (arrivals := heard.arrivals(channel)):
        raise InputError(
            "The direct sound cannot be timed: its treble is too faint, or the recorder lost "
            "samples. Check that this excitation is the one that was played. Then record there "
            "again, louder and with the loudspeaker in sight."
        )
    flights = np.linalg.norm(np.subtract(choices.loudspeakers, position), axis=1) / choices.c
    zeros = np.array([one.time - flights[k] for k, one in arrivals.items()])
    period = heard.periods.period
    zeros = zeros[0] + (zeros - zeros[0] + period / 2) % period - period / 2
    direct = min(one.height for one in arrivals.values())
    return float(np.median(zeros)), "direct sound", direct, float(np.ptp(zeros) * choices.c)


def _response(heard: HeardSweeps, channel: int, played: ExcitationSignal, zero: float) -> Real:
    """Return one period of the response to a loudspeaker's signal, which begins at `zero`."""
    top = heard.choices.max_frequency
    spectrum = heard.transfer(channel, played, heard.sweeps.lowest, top)
    frequencies = np.arange(len(spectrum)) / heard.periods.period
    # A smooth end of the band keeps one loudspeaker's ringing out of the others' parts.
    taper = np.cos(np.pi / 2 * np.clip((frequencies / top - 1) / (HEADROOM - 1), 0, 1)) ** 2
    shift = np.exp(2j * np.pi * frequencies * zero)
    return np.fft.irfft(spectrum * taper * shift, heard.size(played.band.top))


def _first_part(response: Real, heard: HeardSweeps, length: int) -> Real:
    """Return the start of a response as a periodic RIR, which has its pre-ringing at its end."""
    size = len(response) // heard.parts
    if heard.parts > 1:
        times = (np.arange(len(response)) / size + 0.5) % heard.parts - 0.5  # in parts
        # The part ends where the next loudspeaker's begins. A single sweep keeps all its length.
        end = 1 - LEAD if heard.timing.played.period else 1
        inside = np.minimum(times + LEAD, end - times)
        response = response * np.sin(np.pi / 2 * np.clip(inside / LEAD + 0.5, 0, 1)) ** 2
    spectrum = np.fft.rfft(response.reshape(-1, size).sum(axis=0))[: length // 2 + 1]
    top = heard.choices.max_frequency
    gains = lowpass_response(np.arange(len(spectrum)) / heard.rir_seconds, top)
    return np.fft.irfft(spectrum * gains, length)


def _snr(heard: HeardSweeps, response: Real) -> tuple[float, tuple[BandSnr, ...]]:
    """Return the SNR in decibels over the whole band, and then in each octave."""
    if heard.timing.played.period:
        size, seconds = heard.size(heard.top), heard.periods.period
        if (noise := heard.periods.noise(heard.band, size)) is None:
            return np.nan, ()
        powers = np.abs(np.fft.rfft(heard.periods.average(heard.band, size))) ** 2
    else:  # all that lies outside the RIR is noise or distortion
        size, seconds = len(response) // heard.parts, heard.rir_seconds
        rolled = np.roll(response, round(2 * LEAD * size))
        outside = rolled[round((1 + 2 * LEAD) * size) :]
        blocks = outside[: len(outside) // size * size].reshape(-1, size)
        powers = np.abs(np.fft.rfft(rolled[:size])) ** 2
        noise = np.sum(np.abs(np.fft.rfft(blocks)) ** 2, axis=0) / len(blocks)
    band = judged_band(heard.sweeps.lowest, heard.choices.max_frequency)
    whole = 10 * np.log10(powers.sum() / max(noise.sum(), 1e-12 * powers.sum()))
    return float(whole), octave_snrs(np.arange(len(powers)) / seconds, powers, noise, band)
