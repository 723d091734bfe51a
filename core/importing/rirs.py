"""Importing stationary RIRs: their positions, band, length and delay, and a held-out reference."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ..base import limits
from ..base.arrays import Real, Vector
from ..base.chunks import chunks
from ..base.errors import FieldName, InputError, Message, naming_file
from ..base.progress import Progress, portion, portions, silent
from ..base.validation import checked_integer, checked_number
from ..data.loudspeakers import naming_loudspeaker
from ..data.measurement import HIGHEST_MIN_FREQUENCY, Measurement, RirSet, speed_of_sound
from ..dsp.onsets import first_peak, onset
from ..dsp.resample import lowpass_response, whole_period
from ..io.reading import FilePath
from ..io.rirs import EachLoudspeaker, RirChoices, line_positions, survey
from .health.cutting import lead_in_seconds
from .health.findings import Health
from .health.loudspeakers import check_each, worst_of
from .health.stationary import Kept, check_sound, check_stationary, without_offset
from .inputs.choices import LOWER_THE_TOP, check_top_frequency

_BLOCK_VALUES = 1 << 20
_LONGEST = 1000.0
_RINGING = 170  # the samples for which the low-pass filter rings before and after a peak


@dataclass(frozen=True)
class RirPreparation:
    """How to cut, resample and divide a set of RIRs.

    Parameters
    ----------
    max_frequency : float, optional
        The top frequency in hertz, which is half the new sample rate. None keeps the rate.
    seconds : float, optional
        The new length. None keeps all that follows the delay.
    delay : float or None
        The seconds to remove from the start. None finds them with `find_delay`.
    use_every : int
        One microphone in this many is used, and the others become the reference.
    min_frequency : float, optional
        The lowest frequency to estimate and score, in hertz. None keeps the file's.

    Examples
    --------
    >>> RirPreparation(max_frequency=500, use_every=3)
    RirPreparation(max_frequency=500.0, seconds=None, delay=0.0, use_every=3, min_frequency=None)
    """

    max_frequency: float | None = None
    seconds: float | None = None
    delay: float | None = 0.0
    use_every: int = 1
    min_frequency: float | None = None

    def __post_init__(self) -> None:
        for name, low, high, unit in (
            ("max_frequency", 20, limits.MAX_RATE / 2, " Hz"),
            ("min_frequency", 0, limits.MAX_RATE / 2, " Hz"),
            ("seconds", 1e-3, _LONGEST, " s"),
            ("delay", -_LONGEST, _LONGEST, " s"),
        ):
            if getattr(self, name) is not None:
                value = checked_number(name, getattr(self, name), low, high, unit)
                object.__setattr__(self, name, value)
        every = checked_integer("use_every", self.use_every, 1, limits.MAX_POINTS)
        object.__setattr__(self, "use_every", every)


@dataclass(frozen=True, eq=False)
class RirImport:
    """The result of `import_rirs`.

    `delay` is the seconds that were removed from the start of each RIR, the same for all
    loudspeakers, and `notes` say what else was changed. `health` is that of the file's RIRs, and
    counts the microphones as the file does.
    """

    measurement: Measurement
    delay: float
    health: Health
    notes: tuple[str, ...]


def with_placement(
    choices: RirChoices,
    count: int | None,
    array: str | None = None,
    spacing: Vector | None = None,
    table: FilePath | None = None,
    temperature: float | None = None,
) -> RirChoices:
    """Return `choices` with the microphones' positions and the speed of sound filled in.

    The positions come from the first of `array`, `spacing` and `table` that is given, or else from
    the RIRs' file.

    Parameters
    ----------
    choices : RirChoices
        The other choices for reading the file.
    count : int or None
        The number of microphones, if it is known. `spacing` is ignored without it.
    array : str, optional
        The name of an array of positions in the RIRs' file.
    spacing : (x, y, z), optional
        The step in metres between microphones on a line that starts at the origin.
    table : str or path, optional
        A file of positions.
    temperature : float, optional
        In °C. Without it, the file's speed of sound is kept.

    Examples
    --------
    >>> with_placement(RirChoices(), 3, spacing=(0.05, 0, 0)).positions[:, 0]
    array([0.  , 0.05, 0.1 ])
    """
    if temperature is not None:
        choices = replace(choices, c=speed_of_sound(temperature))
    if array is not None:
        return replace(choices, positions_variable=array)
    if spacing and count:
        return replace(choices, positions=line_positions(count, (0, 0, 0), spacing))
    return replace(choices, positions_file=table)


def import_rirs(
    path: FilePath,
    choices: RirChoices,
    preparation: RirPreparation,
    progress: Progress = silent,
    loaded: Measurement | None = None,
    reference_for: Measurement | None = None,
) -> RirImport:
    """Read stationary RIRs and prepare them. The command and the dialog both import through this.

    Parameters
    ----------
    path : str or path
        The RIRs' file or folder.
    choices : RirChoices
        How to read it. They must leave no question open.
    preparation : RirPreparation
        The band, the length, the delay and the microphones to hold out.
    progress : callable, optional
        Receives the fraction done and the step's name.
    loaded : Measurement, optional
        The file's content, if it is a measurement file that has been loaded already. Of `choices`,
        only the source, its position and the speed of sound then apply.
    reference_for : Measurement, optional
        If given, the result is this measurement with the RIRs as its reference. Of `preparation`,
        only the delay then applies.

    Returns
    -------
    RirImport

    Examples
    --------
    >>> np.save("rirs.npy", np.eye(4, 800))
    >>> choices = with_placement(RirChoices(time_axis=1, fs=8000), 4, spacing=(0.05, 0, 0))
    >>> made = import_rirs("rirs.npy", choices, RirPreparation(500, use_every=2)).measurement
    >>> made.stationary.rirs.shape, made.reference.rirs.shape
    ((2, 100), (2, 100))
    """
    read: Callable[[Progress], Iterator[tuple[Measurement, Progress]]]
    if loaded is None:
        found = survey(path, choices)
        read, count = EachLoudspeaker(found).read, found.loudspeakers
    else:
        chosen = map(loaded.loudspeaker, choices.sources_to_read(loaded.loudspeakers))
        c, source = choices.c or loaded.c, choices.source_position
        held = [replace(one, c=c, source_position=source or one.source_position) for one in chosen]
        read, count = partial(portions, items=held), len(held)
    each, healths, notes = [], [], set()
    with naming_file(path):
        if reference_for:
            _check_counts(reference_for.loudspeakers, count)
        delay = preparation.delay
        if delay is None:  # the least delay is removed from all, which cuts off nobody's sound
            delay = min(
                find_delay(without_offset(raw)) for raw, _ in read(portion(progress, 0, 0.4))
            )
            progress = portion(progress, 0.4, 1)
        for index, (raw, report) in enumerate(read(progress)):
            with naming_loudspeaker(index, count):
                centred, watch = without_offset(raw), portion(report, 0, 0.6)
                if centred is not raw:
                    notes.add("A DC offset is removed.")
                if reference_for is None:
                    made = prepare_rirs(centred, replace(preparation, delay=delay), watch)
                else:
                    made = with_reference(reference_for.loudspeaker(index), centred, watch, delay)
                healths.append(check_stationary(raw, portion(report, 0.6, 1), Kept.of(made, delay)))
            each.append(made)
    return RirImport(Measurement.of_loudspeakers(each), delay, worst_of(healths), tuple(notes))


def prepare_rirs(
    measurement: Measurement, preparation: RirPreparation, progress: Progress = silent
) -> Measurement:
    """Return one loudspeaker's stationary microphones alone, prepared as `preparation` says.

    The new rate is twice the top frequency. The length is rounded up to whole samples.
    """
    rirs, fs = _stationary(measurement), measurement.fs
    new_fs = 2 * preparation.max_frequency if preparation.max_frequency else fs
    check_top_frequency(new_fs / 2, fs)
    delay = find_delay(measurement) if preparation.delay is None else preparation.delay
    if delay >= rirs.length / fs:
        raise InputError(f"Its RIRs last only {rirs.length / fs:.3g} s. Remove a shorter delay.")
    low = (
        measurement.min_frequency
        if preparation.min_frequency is None
        else preparation.min_frequency
    )
    if low > HIGHEST_MIN_FREQUENCY * new_fs / 2:
        cause = f"Too little is left between {low:g} and {new_fs / 2:g} Hz. Lower "
        raise InputError(Message(cause, FieldName("min_frequency"), "."))
    length = whole_period(new_fs / 2, preparation.seconds or rirs.length / fs - delay)
    prepared = resample_rirs(rirs, fs, new_fs, length, delay, False, progress)
    used, held = split(prepared, preparation.use_every)
    known = replace(measurement.calibration, own_reference=held is not None)
    return replace(
        measurement,
        fs=new_fs,
        moving=None,
        stationary=used,
        reference=held,
        min_frequency=low,
        calibration=known,
    )


def with_reference(
    measurement: Measurement, other: Measurement, progress: Progress = silent, delay: float = 0.0
) -> Measurement:
    """Return a measurement that has another one's stationary RIRs as its reference.

    Parameters
    ----------
    measurement : Measurement
        The measurement to score. The RIRs are resampled to its rate and cut to its length.
    other : Measurement
        The measurement with the RIRs. The two must share their axes, gain and time zero, and have
        the same loudspeakers in the same order.
    progress : callable, optional
        Receives the fraction done and the step's name.
    delay : float, optional
        The seconds to remove from the start of the RIRs.

    Examples
    --------
    >>> array = Measurement(800, stationary=RirSet(np.eye(3, 400), np.eye(3)))
    >>> with_reference(example_measurement, array).reference.rirs.shape
    (3, 64)
    """
    fs = measurement.fs
    if other.fs < fs * (1 - 1e-9):
        reach = f"It reaches only {other.fs / 2:g} Hz, and the measurement {fs / 2:g} Hz. "
        raise InputError(Message(reach, LOWER_THE_TOP))
    circular = measurement.moving is not None  # as a take's estimate is
    _check_counts(measurement.loudspeakers, other.loudspeakers)
    each, pairs = [], list(zip(measurement.each_loudspeaker, other.each_loudspeaker, strict=True))
    for (one, true), report in portions(progress, pairs):
        rirs = resample_rirs(_stationary(true), other.fs, fs, one.length, delay, circular, report)
        known = replace(one.calibration, own_reference=False)
        each.append(replace(one, reference=rirs, calibration=known))
    return Measurement.of_loudspeakers(each)


def _check_counts(measured: int, reference: int) -> None:
    if reference != measured:
        raise InputError(
            f"The number of loudspeakers is {reference} in the reference, but {measured} in the "
            "measurement. Give RIRs of the same loudspeakers, in the same order."
        )


def reference_faults(measurement: Measurement, other: Measurement) -> list[str]:
    """Return what is wrong with the part of some RIRs that `with_reference` keeps.

    Parameters
    ----------
    measurement, other : see `with_reference`

    Examples
    --------
    >>> echo = np.eye(3, 400) + np.eye(3, 400, 300)
    >>> reference_faults(example_measurement, Measurement(800, stationary=RirSet(echo, np.eye(3))))
    ["The cut drops 50.00% of the sound's energy, which comes after 0.16 s."]
    """

    def check(one: Measurement, progress: Progress) -> Health:
        rirs = _stationary(one).rirs
        return Health(
            tuple(check_sound(rirs[:: len(rirs) // 32 + 1], one.fs, Kept.of(measurement)))
        )

    return [one.message for one in check_each(other, check).findings if one.grave]


def _stationary(measurement: Measurement) -> RirSet:
    if measurement.stationary is None:
        raise InputError("It holds no stationary RIRs. Choose a file with 'rirs' in it.")
    return measurement.stationary


def split(rirs: RirSet, use_every: int) -> tuple[RirSet, RirSet | None]:
    """Return microphones 0, `use_every`, 2 × `use_every`, …, and the others if there are any."""
    used = np.arange(len(rirs.rirs)) % use_every == 0
    if used.all():
        return rirs, None
    kept, held_out = (RirSet(rirs.rirs[part], rirs.positions[part]) for part in (used, ~used))
    return kept, held_out


def find_delay(measurement: Measurement) -> float:
    """Return the median time, in seconds, by which the direct sound is later than it should be.

    Without the source's position, it is the lead-in that all the RIRs share.
    """
    rirs = _stationary(measurement)
    if measurement.source_position is None:
        return lead_in_seconds(_energy(rirs), measurement.fs)
    peaks = [first_peak(rir) for rir in rirs.rirs]
    flights = np.linalg.norm(rirs.positions - measurement.source_position, axis=1) / measurement.c
    return float(np.median(np.divide(peaks, measurement.fs) - flights))


def _energy(rirs: RirSet) -> Real:
    return np.einsum("sn,sn->n", rirs.rirs, rirs.rirs)


def _reverberates(rirs: RirSet, fs: float) -> bool:
    """Return whether the RIRs hold sound that comes well after their peaks."""
    energy = _energy(rirs)
    last_peak = max(np.argmax(np.abs(rir)) for rir in rirs.rirs[:: len(rirs.rirs) // 64 + 1])
    return bool(energy[last_peak + round(0.02 * fs) :].sum() > 1e-3 * energy.sum())


def resample_rirs(
    rirs: RirSet,
    fs: float,
    new_fs: float,
    length: int,
    delay: float,
    circular: bool,
    progress: Progress,
) -> RirSet:
    """Return `length` samples at `new_fs` from `delay` seconds on, with the same gain and timing.

    The RIRs are cut first, and the low-pass filter then rings past both ends. If `circular`, that
    wraps round as it does under a periodic excitation, and each bin is exactly the cut RIR's own
    spectrum. Otherwise it is dropped, because it would end a room's decay with a burst. RIRs of a
    free field have no decay to spoil, so they always wrap.
    """
    from scipy.signal import ZoomFFT

    if length > limits.MAX_RIR_LENGTH or length * len(rirs.rirs) > limits.MAX_RIR_VALUES:
        raise InputError(f"RIRs of {length} samples are too long. Choose a shorter length.")
    first = max(int(delay * fs), 0)
    stop = min(max(round((delay + length / new_fs) * fs), 0), rirs.length)
    if stop <= first:
        raise InputError("The delay leaves nothing of its RIRs. Check its sign and its unit.")
    if not rirs.rirs[:, first:stop].any():
        start = onset(_energy(rirs)) / fs
        cause = f"The part that is kept is silent: the sound starts at {start:.3f} s."
        raise InputError(Message(cause, " Give ", FieldName("latency", "auto"), "."))
    size = length if circular or not _reverberates(rirs, fs) else length + 2 * _RINGING
    frequencies = np.fft.rfftfreq(size, 1 / new_fs)
    response = np.exp(2j * np.pi * frequencies * (delay - first / fs))
    if new_fs < fs * (1 - 1e-9):
        response *= lowpass_response(frequencies, new_fs / 2)
    bins = len(frequencies)
    transform = ZoomFFT(stop - first, bins * new_fs / size, bins, fs=fs)
    resampled, step = np.empty((len(rirs.rirs), length)), "Resampling the RIRs"
    for rows in chunks(len(resampled), stop - first, _BLOCK_VALUES, progress, step):
        spectra = transform(rirs.rirs[rows, first:stop])
        resampled[rows] = np.fft.irfft(spectra * response, size)[:, :length]
    return RirSet(resampled, rirs.positions)
