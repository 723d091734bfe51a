"""A quick look at a take's paths, size and cost, before it is imported.

Examples
--------
The examples in this module use a take that is written from a simulated measurement.

>>> import soundfile
>>> moving = example_measurement.moving
>>> soundfile.write("take.wav", moving.signal[0], 400, "FLOAT")
>>> soundfile.write("sweep.wav", moving.excitation, 400, "FLOAT")
>>> table = np.column_stack([np.arange(moving.samples) / 400, moving.positions[0]])
>>> np.savetxt("track.csv", table, delimiter=",", header="time,x (m),y (m),z (m)", comments="")
"""

from dataclasses import dataclass

import numpy as np

from ..base.arrays import Real
from ..base.progress import Progress, portion, silent
from ..data.settings import Settings
from ..dsp.resample import whole_period
from ..dsp.stretches import Stretch, total
from ..estimators.cost import cost_of_sizes
from ..solvers.choice import Cost
from .inputs.choices import ImportChoices
from .inputs.path import SmoothPath
from .take import ResolvedChoices, Take

_PATH_POINTS = 4000
_MOST_FORECAST_SAMPLES = 4_000_000


@dataclass(frozen=True)
class ImportSize:
    """The sample rate in hertz, the RIR length and the number of samples that an import will give.

    `samples` counts all microphones, and is an upper bound: silence and stretches without a
    position are cut later. `speed_limit` is c / (2 f T) in metres per second, for the top frequency
    f and the period T. An excitation file without repeats is taken as one period if it is under
    half as long as the recording.
    """

    fs: float
    rir_length: int
    samples: int
    speed_limit: float


@dataclass(frozen=True, eq=False)
class PathPreview:
    """A path for drawing: `positions` (T, 3) in metres, with z up and NaN in long gaps.

    `speed` is in metres per second, and `gaps` are in seconds from the track's first frame.
    """

    positions: Real
    speed: float
    gaps: tuple[Stretch, ...]


@dataclass(frozen=True, eq=False)
class TakePreview:
    """What is known of a take before it is imported.

    Parameters
    ----------
    resolution : ResolvedChoices
        The inferred choices and the open questions.
    paths : tuple of PathPreview
        One for each microphone, or none while a question about the path is open.
    size : ImportSize or None
        None while the excitation's channel is open.
    cost : Cost or None
        The cost of a first KRR-M fit. None without the size or the paths, and for a take that is
        too large to forecast.

    Examples
    --------
    >>> seen = preview(Take("take.wav", "sweep.wav", "track.csv"), ImportChoices(max_frequency=200))
    >>> len(seen.paths), seen.cost.fits
    (1, True)
    """

    resolution: ResolvedChoices
    paths: tuple[PathPreview, ...]
    size: ImportSize | None = None
    cost: Cost | None = None


def preview(take: Take, choices: ImportChoices, progress: Progress = silent) -> TakePreview:
    """Look at a take without synchronising it, and return a `TakePreview`.

    Parameters
    ----------
    take : Take
        The recording, the excitation and the track.
    choices : ImportChoices
        What the user has chosen so far.
    progress : callable, optional
        Receives the fraction done and the step's name.

    Examples
    --------
    >>> take = Take("take.wav", "sweep.wav", "track.csv")
    >>> size = preview(take, ImportChoices(max_frequency=100)).size
    >>> size.fs, size.rir_length
    (200.0, 32)
    """
    resolution = take.resolve(choices, portion(progress, 0, 0.55))
    choices, asked = resolution.choices, {question.choice for question in resolution.questions}
    placed = not asked & {"objects", "unit", "track_rate"} if take.tracks else not asked
    paths = take.paths(choices, portion(progress, 0.55, 0.65)) if placed else []
    shown = tuple(_shown(path) for path in paths)
    if "excitation_channel" in asked:
        return TakePreview(resolution, shown)
    size = _size(take, choices, paths, portion(progress, 0.65, 0.7))
    cost = _cost(size, shown, portion(progress, 0.7, 1))
    return TakePreview(resolution, shown, size, cost)


def _shown(path: SmoothPath) -> PathPreview:
    times = np.linspace(0, path.duration, _PATH_POINTS)
    positions = np.where(path.known(times)[:, None], path.at(times), np.nan)
    return PathPreview(positions, path.speed, path.gaps)


def _size(
    take: Take, choices: ImportChoices, paths: list[SmoothPath], progress: Progress
) -> ImportSize:
    played, top = take.played(choices, progress), choices.max_frequency
    seconds, c = total([take.span(choices)]), choices.c
    period = played.period or (played.duration if played.duration < seconds / 2 else None)
    parts = take.signals(choices).parts
    length = whole_period(top, period / parts if period else choices.rir_seconds)
    fs = parts * length / period if period else 2 * top
    seconds = min([seconds, *(path.duration for path in paths)])
    samples = round(seconds * fs) * max(len(choices.channels), 1)
    return ImportSize(fs, length, samples, c * fs / (2 * top * length * parts))


def _cost(size: ImportSize, paths: tuple[PathPreview, ...], progress: Progress) -> Cost | None:
    if not paths or size.samples > _MOST_FORECAST_SAMPLES:
        return None
    count = max(size.samples // len(paths), 1)
    known = (path.positions[np.isfinite(path.positions[:, 0])] for path in paths)
    positions = np.stack([p[np.linspace(0, len(p) - 1, count).astype(int)] for p in known])
    return cost_of_sizes(positions, size.fs, size.rir_length, Settings("krr-m"), progress=progress)
