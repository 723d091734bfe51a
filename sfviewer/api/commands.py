"""The commands `import`, `plan` and `analyse` as functions. They run the commands' own code."""

from typing import Any

from numpy.typing import ArrayLike

from sfviewer.cli import analyse as analyse_command
from sfviewer.cli import importing as import_command
from sfviewer.cli import plan as plan_command
from sfviewer.core.base.progress import Progress, silent
from sfviewer.core.base.validation import check_type, checked_points, checked_progress
from sfviewer.core.data.measurement import Measurement
from sfviewer.core.estimators.estimate import Estimate
from sfviewer.core.io.reading import FilePath
from sfviewer.model.loaded import LoadedMeasurement, Result
from sfviewer.model.opening import analysed_result, opening_session, result_of
from sfviewer.model.session import MeasurementSource

from .arguments import (
    as_options,
    chosen_loudspeaker,
    require_measurement,
    require_path,
    warn_of,
    wording_for_python,
)


@wording_for_python()
def import_take(
    recording: FilePath,
    excitation: FilePath | None = None,
    track: FilePath | None = None,
    *,
    progress: Progress = silent,
    **options: Any,
) -> Measurement:
    """Make a measurement from the raw files of a take, as ``sfviewer import`` does.

    Parameters
    ----------
    recording : str or path
        What the microphone heard. Given alone, it is the folder of a take that sfviewer recorded.
    excitation : str or path, optional
        What was played: one period, or the whole signal.
    track : str or path, optional
        The tracker's export. Without it, the options `loudspeakers` and `start` let the
        excitation's pilots give the path.
    progress : callable, optional
        Called often as ``progress(fraction, step)``. It can stop the work by raising.
    **options : object
        The flags in ``sfviewer import --help``, with underscores for hyphens: for example
        ``max_frequency=300``,
        ``up="y"``, ``exclude=[(3.0, 3.5)]``, ``loudspeakers="pair.csv"`` or ``start=(0, 2, 1)``.

    Returns
    -------
    Measurement

    Raises
    ------
    InputError
        If a file cannot be used, or leaves something open that no option settles.

    Warns
    -----
    UserWarning
        For each fault that the health check finds, and for whatever had to be assumed.

    Examples
    --------
    >>> import sfviewer
    >>> take = sfviewer.import_take("take.wav", "sweep.wav", "track.csv", up="y")  # doctest: +SKIP
    """
    require_path("recording", recording)
    files = {"recording": recording, "excitation": excitation}
    given = {**({"folder": recording} if excitation is None else files), "track": track, **options}
    flags = as_options(import_command.add_arguments, given)
    measurement, health, report, last = import_command.imported(flags, checked_progress(progress))
    warn_of([*report.warnings, *map(str, health.faults), *last])
    return measurement


@wording_for_python()
def plan(
    region: ArrayLike | None = None,
    max_frequency: float | None = None,
    max_speed: float | None = None,
    *,
    seconds: float | None = None,
    target: float | None = None,
    period: float | None = None,
    snr: float | None = None,
    path: Measurement | FilePath | None = None,
    progress: Progress = silent,
) -> dict[str, Any]:
    """Plan a microphone's path, or judge one, as ``sfviewer plan`` does.

    Parameters
    ----------
    region : array_like, shape (3,), optional
        The region's sides in metres.
    max_frequency : float, optional
        The top frequency in hertz.
    max_speed : float, optional
        The microphone's top speed in m/s.
    seconds : float, optional
        How long to record.
    target : float, optional
        In place of `seconds`: record for as long as this NMSE in dB takes, such as −15.
    period : float, optional
        The excitation's period in seconds. The default is 0.5.
    snr : float, optional
        The signal-to-noise ratio in dB. The default is 30.
    path : Measurement, str or path, optional
        A measurement, or a table of time, x, y and z. It is judged, or added to if `seconds` or
        `target` is given. A measurement gives the defaults of the region, top frequency and period.
    progress : callable, optional
        Called often as ``progress(fraction, step)``. It can stop the work by raising.

    Returns
    -------
    dict
        The keys of the command's JSON, such as "expected_nmse_db". A new path has its "times" (T,)
        in seconds, and its "positions" (T, 3) in metres about the region's "centre".

    Raises
    ------
    InputError
        If the arguments do not describe one task, or a value is out of range.

    Examples
    --------
    >>> import sfviewer
    >>> judged = sfviewer.plan(path=sfviewer.simulate("paper"))
    >>> judged["expected_nmse_db"] < -5, judged["next_places"].shape[1]
    (True, 3)
    """
    held = path if isinstance(path, Measurement) else None
    given = {"region": region, "max_frequency": max_frequency, "max_speed": max_speed}
    lengths = {"seconds": seconds, "target": target, "period": period, "snr": snr}
    files = {"path": "The measurement" if held else path}
    flags = as_options(plan_command.add_arguments, {**given, **lengths, **files})
    report, found = plan_command.planned(flags, checked_progress(progress), held)
    warn_of(report.warnings)
    facts = {key: value for key, value in report.facts.items() if key != "output"}
    if found:
        times, positions = found.trajectory.times, found.trajectory.positions
        facts |= {"times": times, "positions": positions - found.goal.region.centre}
    return facts


@wording_for_python()
def analyse(
    measurement: Measurement,
    estimate: Estimate | None = None,
    *,
    points: ArrayLike | None = None,
    band: tuple[float, float] | None = None,
    smoothing: int | None = None,
    loudspeaker: int | None = None,
    progress: Progress = silent,
) -> dict[str, Any]:
    """Give a room's response, modes, decay and best position, as ``sfviewer analyse`` does.

    Parameters
    ----------
    measurement : Measurement
        What the microphones recorded.
    estimate : Estimate, optional
        An estimate of that measurement. The default is the automatic one.
    points : array_like, shape (E, 3), optional
        Where to analyse, in metres. The default is all over the region.
    band : (float, float), optional
        The band in hertz. By default the response has every bin, and the rest covers the band that
        holds sound.
    smoothing : int, optional
        Smooth the response over 1/N octave. The default, 0, leaves it as it is.
    loudspeaker : int, optional
        Which of several loudspeakers, counted from 0. The default is that of `estimate`, or else 0.
    progress : callable, optional
        Called often as ``progress(fraction, step)``. It can stop the work by raising.

    Returns
    -------
    dict
        The keys of the command's JSON: "response", with arrays "frequency", "mean_db" and
        "spread_db"; "modes"; "bands"; "best_position"; and what they were made with.

    Raises
    ------
    InputError
        If an argument is not valid, or the estimate was made from another measurement.

    Examples
    --------
    >>> import sfviewer
    >>> take = sfviewer.simulate("paper", samples=2000)
    >>> room = sfviewer.analyse(take, sfviewer.estimate(take, "krr-sd"), points=[0, 0, 0])
    >>> room["response"]["mean_db"].shape, room["best_position"]
    ((250,), (0.0, 0.0, 0.0))
    """
    require_measurement(measurement)
    check_type("estimate", estimate, Estimate | None, "an Estimate, from sfviewer.estimate")
    flags = as_options(analyse_command.add_arguments, {"band": band, "smoothing": smoothing})
    index = chosen_loudspeaker(measurement, loudspeaker, [estimate] if estimate else [])
    source = MeasurementSource("The measurement", measurement=measurement, loudspeaker=index)
    loaded = LoadedMeasurement.load(source)

    def solve(report: Progress) -> Result:
        if estimate is None:
            return analysed_result(loaded, None, report)
        loaded.predictor.uncertainty(estimate, report)
        return result_of(loaded, estimate)

    places = None if points is None else checked_points("points", points)
    summary, warnings = analyse_command.summarised(
        flags, loaded, opening_session(loaded, None), solve, places, checked_progress(progress)
    )
    warn_of(warnings)
    return summary.to_dict()
