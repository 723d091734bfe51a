"""The plots of the Response tab: the area's average and the probes, in frequency and in time."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from sfviewer.core.analysis.decay import energy_decay_curve
from sfviewer.core.analysis.response import group_delay, mean_response, smoothed_level
from sfviewer.core.base.arrays import Real, Vector
from sfviewer.core.base.progress import Progress, portion, portions, silent
from sfviewer.core.dsp.responses import decay_db, without_wrapped_ringing
from sfviewer.model.analysis import PLOTS
from sfviewer.model.numbers import format_band
from sfviewer.model.probes import true_rir

from ..curves import Curve
from ..figure import Figure, Panel
from ..style import DASHES, PRINT
from .decay import waterfall_panel
from .inputs import AnalysisInput
from .levels import level_curve, level_panel, smoothing_name, values_within
from .line import line_panel

_DECAY_RANGE_DB = 60
_QUIET_DB = -25  # an RIR is at first drawn until its decay curve has fallen this far
_FINE_SAMPLES = 2000
"""A short RIR is interpolated to about this many samples, or it would be drawn as a zigzag."""


@dataclass(frozen=True, eq=False)
class _Trace:
    """One RIR, with the look of its curves. A true one has no `point`."""

    key: str
    rir: Real
    point: Vector | None
    look: Curve

    def curve(self, x: Real, y: Real) -> Curve:
        width = self.look.width if len(x) <= _FINE_SAMPLES else 1  # long thick lines draw slowly
        return replace(self.look, x=x, y=y, width=width)


def _traces(given: AnalysisInput, chosen: int | None, progress: Progress) -> list[_Trace]:
    """Return the truth at the `chosen` probe if it is known, and then the RIR at each probe."""
    probes = given.session.named_probes if chosen is None else given.probes
    traces, none = [], np.empty(0)
    for index, ((name, point), report) in enumerate(portions(progress, list(probes.items()))):
        dash = index // len(PRINT.series) % len(DASHES)
        look = Curve(none, none, name, index, 1.5, dash)
        rir = given.field.at(np.array([point]), report)[0]
        traces.append(_Trace(f"probe {index}", rir, point, look))
        if index == chosen and (truth := true_rir(given.loaded, point)) is not None:
            look = Curve(none, none, f"Truth at {name}", "muted", 1.5, 1)
            gain = given.field.measurement.calibration.gain
            traces.insert(0, _Trace("truth", gain * truth, None, look))
    return traces


def _level(given: AnalysisInput, chosen: int | None, progress: Progress) -> Panel:
    field, smoothing = given.field, given.choices.smoothing
    mean = mean_response(field, given.points, smoothing, portion(progress, 0, 0.7))
    label = f"Average over the {given.area_name}"
    curves = {"average": level_curve(mean, label, "text", mean.spread_db)}
    for trace in _traces(given, chosen, portion(progress, 0.7, 1)):
        curve = trace.curve(mean.frequencies, smoothed_level(field, trace.rir, smoothing))
        if trace.point:
            error = mean_response(field, np.array([trace.point]), smoothing).error_db
            shaded = trace.key == f"probe {chosen}"  # more would hide each other
            curve = replace(curve, margin=error, margin_name="expected error", shaded=shaded)
        curves[trace.key] = curve
    return level_panel(given, "Frequency response", curves)


def _phase(given: AnalysisInput, chosen: int | None, progress: Progress) -> Panel:
    frequencies, curves = given.field.measured_frequencies, {}
    for trace in _traces(given, chosen, progress):
        phase = np.angle(np.fft.rfft(trace.rir)[given.field.bins], deg=True)
        wraps = np.flatnonzero(np.abs(np.diff(phase)) > 180) + 1  # no line is drawn across these
        x = np.insert(frequencies, wraps, np.nan)
        curves[trace.key] = trace.curve(x, np.insert(phase, wraps, np.nan))
    y = given.axis("phase", "Phase (°)", (-180, 180))
    return Panel("Phase, no smoothing", given.frequency_axis(), y, curves)


def _group_delay(given: AnalysisInput, chosen: int | None, progress: Progress) -> Panel:
    field, smoothing, x = given.field, given.choices.smoothing, given.frequency_axis()
    curves = {
        trace.key: trace.curve(
            field.measured_frequencies, 1000 * group_delay(field, trace.rir, smoothing)
        )
        for trace in _traces(given, chosen, progress)
    }
    # The delay leaps at every null, and those leaps would flatten the rest.
    low, high = np.percentile(np.append(values_within(x, curves), 0), (2, 98))
    spare = 0.15 * (high - low) + 0.1
    y = given.axis("group-delay", "Group delay (ms)", (min(low, 0) - spare, high + spare))
    return Panel(f"Group delay, {smoothing_name(smoothing)}", x, y, curves)


def _impulse(given: AnalysisInput, chosen: int | None, progress: Progress) -> Panel:
    from sfviewer.core.io.rir_export import resampled

    fs, length = given.field.fs, given.field.length
    factor = int(np.clip(_FINE_SAMPLES // length, 1, 8))
    times = 1000 * np.arange(length * factor) / (fs * factor)
    # An RIR is a filter. On the scale of sound pressure levels its samples would mean nothing.
    gain, curves, loud = given.field.measurement.calibration.gain, {}, length / 10
    for trace in _traces(given, chosen, progress):
        rir = trace.rir / gain
        fine = factor * resampled(rir[None], fs, factor * fs)[0] if factor > 1 else rir
        curves[trace.key] = trace.curve(times, fine)
        loud = max(loud, int(np.sum(decay_db(without_wrapped_ringing(rir)) > _QUIET_DB)))
    peak = 1.05 * max(np.abs(curve.y).max() for curve in curves.values()) or 1
    x = given.axis("impulse-time", "Time (ms)", (0, 1000 * loud / fs))
    return Panel(PLOTS["impulse"], x, given.axis("pressure", "Pressure", (-peak, peak)), curves)


def _decay(given: AnalysisInput, chosen: int | None, progress: Progress) -> Panel:
    field, band = given.field, given.band
    times, levels = energy_decay_curve(field, given.points, band, portion(progress, 0, 0.7))
    curves = {"average": Curve(1000 * times, levels, f"Average over the {given.area_name}", "text")}
    for trace in _traces(given, chosen, portion(progress, 0.7, 1)):
        if trace.point:
            times, levels = energy_decay_curve(field, np.array([trace.point]), band)
            curves[trace.key] = trace.curve(1000 * times, levels)
    x = given.axis("decay-time", "Time (ms)", (0, 1000 * field.length / field.fs))
    y = given.axis("decay", "Energy yet to come (dB)", (-_DECAY_RANGE_DB, 0))
    return Panel(f"Energy decay, {format_band(*band)}", x, y, curves)


def _waterfall(given: AnalysisInput, chosen: int | None, progress: Progress) -> Panel:
    """Return the waterfall at the chosen probe or, without any probe, over the area."""
    place, points = f"over the {given.area_name}", given.points
    if chosen is not None and given.session.probes:
        name, point = list(given.probes.items())[chosen]
        place, points = f"at {name}", np.array([point])
    panel = waterfall_panel(given, points, progress)
    return replace(panel, title=f"{panel.title}, {place}")


_PANELS: dict[str, Callable[[AnalysisInput, int | None, Progress], Panel]] = {
    "level": _level,
    "phase": _phase,
    "group-delay": _group_delay,
    "impulse": _impulse,
    "decay": _decay,
    "waterfall": _waterfall,
    "line": lambda given, chosen, progress: line_panel(given, progress),
}


def plot_panel(given: AnalysisInput, chosen: int = 0, progress: Progress = silent) -> Panel:
    """Return the one of `PLOTS` that is chosen.

    The probe with the index `chosen` is drawn with its expected error and any truth.
    """
    return _PANELS[given.choices.plot](given, chosen, progress)


def response_figure(given: AnalysisInput, progress: Progress = silent) -> Figure:
    """Return the average response with its spread, and that of each probe that was placed."""
    return Figure((_level(given, None, progress),), given.caption, given.notes)


def waterfall_figure(given: AnalysisInput, progress: Progress = silent) -> Figure:
    """Return the waterfall of the mean power over the area."""
    return Figure((_waterfall(given, None, progress),), given.caption, given.notes)
