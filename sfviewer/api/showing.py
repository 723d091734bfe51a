"""Drawing estimates from a script or a notebook: as a figure, or in the window."""

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from numpy.typing import ArrayLike

from sfviewer.cli import render
from sfviewer.core.base.errors import InputError
from sfviewer.core.base.progress import Progress, portion, portions, silent
from sfviewer.core.base.validation import (
    check_type,
    checked_number,
    checked_points,
    checked_progress,
)
from sfviewer.core.data.measurement import Measurement, RirSet
from sfviewer.core.data.settings import Settings
from sfviewer.core.estimators.estimate import Estimate
from sfviewer.core.io.result_file import given_result
from sfviewer.figures.charts import FigureInput
from sfviewer.figures.drawing import TWO_COLUMNS, lasting_drawing
from sfviewer.model.loaded import LoadedMeasurement, Result
from sfviewer.model.opening import analysed_result, fitted_result, result_of
from sfviewer.model.pins import result_pin
from sfviewer.model.session import MOST_PINS, MeasurementSource

from .arguments import (
    as_options,
    chosen_loudspeaker,
    require_measurement,
    warn_of,
    wording_for_python,
)
from .simulated import scene_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_NAME = "Measurement from Python"


@wording_for_python()
def plot(
    measurement: Measurement,
    *estimates: Estimate | RirSet,
    figure: str = "overview",
    plane: str | None = None,
    offset: float | None = None,
    frequency: float | None = None,
    quantity: str | None = None,
    microphones: bool | None = None,
    band: tuple[float, float] | None = None,
    points: ArrayLike | None = None,
    smoothing: int | None = None,
    map: str | None = None,
    plot: str | None = None,
    width: float = TWO_COLUMNS,
    loudspeaker: int | None = None,
    progress: Progress = silent,
) -> "Figure":
    """Draw one of the figures of ``sfviewer render``. It needs no display.

    Parameters
    ----------
    measurement : Measurement
        What the microphones recorded.
    *estimates : Estimate or RirSet
        Estimates of that measurement, to compare. A `RirSet` is a result of your own, at the
        measurement's rate. Without any, the command's default estimate is drawn.
    figure : str, optional
        "overview", "slices", "error-slices", "nmse", "room" or "room-field". "response", "band-map"
        and "waterfall" analyse the first estimate.
    plane : {"xy", "xz", "yz"}, optional
        The slice's plane. The default is the region's widest.
    offset : float, optional
        The plane's position in metres. The default is the region's middle.
    frequency : float, optional
        The slice's frequency in hertz. The default is 0.3 fs, or the loudest for a map.
    quantity : {"pressure", "level", "phase"}, optional
        What the colours of a slice show.
    microphones : bool, optional
        Whether the microphones are drawn over the slices.
    band : (float, float), optional
        The band in hertz that an analysis covers.
    points : array_like, shape (E, 3), optional
        The probes of "response" and "band-map", in metres.
    smoothing, map, plot : optional
        As the command's flags of these names, for the analyses.
    width : float, optional
        The figure's width in inches.
    loudspeaker : int, optional
        Which of several loudspeakers, counted from 0. The default is that of the estimates, or 0.
    progress : callable, optional
        Called often as ``progress(fraction, step)``. It can stop the work by raising.

    Returns
    -------
    matplotlib.figure.Figure
        A notebook shows it, and its `savefig` writes it. pyplot does not know of it.

    Raises
    ------
    InputError
        If an argument is not valid, or an estimate was made from another measurement.

    Examples
    --------
    >>> import sfviewer
    >>> take = sfviewer.simulate("paper")
    >>> fields = [sfviewer.estimate(take, name) for name in ("krr-s", "krr-sd")]
    >>> sfviewer.plot(take, *fields, figure="nmse").savefig("errors.pdf")
    """
    view = {"plane": plane, "offset": offset, "frequency": frequency, "quantity": quantity}
    analysis = {"band": band, "smoothing": smoothing, "map": map, "plot": plot}
    given = {"figure": figure, "microphones": microphones, **view, **analysis}
    flags, progress = as_options(render.add_arguments, given), checked_progress(progress)
    width, kind = checked_number("width", width, 3, 20, " inches"), flags.figure or "overview"
    source = _source(measurement, estimates, loudspeaker)
    if kind in render.ANALYSES and estimates and isinstance(estimates[0], RirSet):
        raise InputError(f"'{kind}' needs the field everywhere. Give an Estimate first.")
    # Simulating the truth between the reference points again is slow, so only rooms ask for it.
    source = source if kind.startswith("room") else replace(source, scene=None)
    loaded = LoadedMeasurement.load(source, portion(progress, 0, 0.1))
    probes = None if points is None else checked_points("points", points)
    session, cut, warnings = render.chosen_view(flags, kind, loaded, None, probes)
    fitting = portion(progress, 0.1, 0.6)
    results = _results(loaded, estimates, fitting)
    if not results and kind in render.ANALYSES:
        results = [analysed_result(loaded, None, fitting)]
    results = results or [fitted_result(loaded, loaded.default_settings, (), fitting)]
    drawing = portion(progress, 0.6, 1)
    drawn = render.figure_of(flags, kind, FigureInput(results, cut), session, drawing)
    warn_of([*warnings, *(each for result in results for each in result.estimate.warnings)])
    return lasting_drawing(replace(drawn, subject=""), width)


@wording_for_python()
def show(
    measurement: Measurement, *estimates: Estimate | RirSet, loudspeaker: int | None = None
) -> None:
    """Open the window on a measurement, with the methods that you have registered.

    In IPython and Jupyter it returns at once, and the window lives beside your work, on the machine
    that runs the kernel. So it does in a program that runs Qt itself. In any other script it
    returns when the window is closed.

    Parameters
    ----------
    measurement : Measurement
        What the microphones recorded.
    *estimates : Estimate or RirSet
        Estimates of that measurement. The sliders start at the settings of the first, and several
        are pinned side by side. The window solves them again. A `RirSet` is a result of your own,
        at the measurement's rate.
    loudspeaker : int, optional
        Which of several loudspeakers, counted from 0. The default is that of the estimates, or 0.

    Raises
    ------
    InputError
        If an estimate was made from another measurement, or there is no display.

    Examples
    --------
    >>> import sfviewer
    >>> take = sfviewer.simulate("paper")
    >>> sfviewer.show(take, sfviewer.estimate(take, "krr-sd"))  # doctest: +SKIP
    """
    from .hosting import open_window

    source = _source(measurement, estimates, loudspeaker if estimates else loudspeaker or 0)
    open_window(source, _pins(measurement.loudspeaker(source.loudspeaker), estimates))


def _source(
    measurement: Measurement, estimates: Sequence[Any], loudspeaker: int | None
) -> MeasurementSource:
    require_measurement(measurement)
    for each in estimates:
        check_type("estimates", each, Estimate | RirSet, "each as an Estimate or a RirSet")
    if len(estimates) > MOST_PINS:
        raise InputError(f"There are {len(estimates)} estimates. Give at most {MOST_PINS}.")
    ours = [each for each in estimates if isinstance(each, Estimate)]
    index = chosen_loudspeaker(measurement, loudspeaker, ours)
    return MeasurementSource(_NAME, scene_of(measurement), None, measurement, loudspeaker=index)


def _pins(measurement: Measurement, estimates: Sequence[Estimate | RirSet]) -> list[Settings]:
    own = [each for each in estimates if isinstance(each, RirSet)]
    pins = []
    for each in estimates:
        if isinstance(each, RirSet):
            name = f"Your RIRs {own.index(each) + 1}" if len(own) > 1 else "Your RIRs"
            pins.append(result_pin(given_result(name, each, measurement), measurement))
        elif each.settings.direction == measurement.source_direction:
            pins.append(replace(each.settings, direction=None))  # η then follows the source
        else:
            pins.append(each.settings)
    return pins


def _results(
    loaded: LoadedMeasurement, estimates: Sequence[Estimate | RirSet], progress: Progress
) -> list[Result]:
    pairs = list(zip(estimates, _pins(loaded.measurement, estimates), strict=True))
    return [
        result_of(loaded, each)
        if isinstance(each, Estimate)
        else fitted_result(loaded, pin, (), report)
        for (each, pin), report in portions(progress, pairs)
    ]
