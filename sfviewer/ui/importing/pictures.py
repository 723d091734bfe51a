"""Waveforms, paths and residuals as curves, with the bad stretches marked."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from sfviewer.core.base.arrays import Real, Vector
from sfviewer.core.data.measurement import Measurement
from sfviewer.core.dsp.stretches import Stretch, merged, shifted, within
from sfviewer.core.importing.health.findings import Health
from sfviewer.figures.curves import Curve, broken_line, projected
from sfviewer.figures.room import microphone_curves

_COLUMNS, _PATH_POINTS = 1000, 3000
_MOST_LISTED, _MOST_MARKS = 5, 200


def outline_curve(
    times: Real, lows: Real, highs: Real, label: str = "", colour: str | int = 0
) -> Curve:
    """Return one line that runs from each column's lowest sample to its highest."""
    levels = np.column_stack([lows, highs]).ravel()
    return Curve(np.repeat(times, 2), levels, label, colour, width=1)


def waveform_curve(samples: Real, fs: float, start: float = 0.0) -> Curve:
    """Return the outline of one signal (N,) or of several (M, N), from the time `start` on."""
    rows = np.atleast_2d(samples)
    starts = np.arange(0, rows.shape[1], rows.shape[1] // _COLUMNS + 1)
    lows = np.minimum.reduceat(rows, starts, axis=1).min(axis=0)
    return outline_curve(
        start + starts / fs, lows, np.maximum.reduceat(rows, starts, axis=1).max(axis=0)
    )


def path_curves(paths: Mapping[str, Real], axes: str) -> dict[str, Curve]:
    """Return a curve for each named path (T, 3), projected on a pair of axes such as "xy"."""
    listed = 1 < len(paths) <= _MOST_LISTED  # a longer legend would hide them
    return {
        f"path {i}": Curve(*projected(points, axes), name[:24], i, 1, i // 6, listed=listed)
        for i, (name, points) in enumerate(paths.items())
    }


def bad_stretches(health: Health) -> tuple[Stretch, ...]:
    """Return the stretches, in seconds, in which any check found a fault."""
    return merged(part for finding in health.faults for part in finding.stretches)


def marked_path(
    measurement: Measurement, stretches: Sequence[Stretch], axes: str
) -> dict[str, Curve]:
    """Return the path with `stretches` (s) marked or, if there is no path, the microphones."""
    moving = measurement.moving
    plain = microphone_curves(measurement, axes, 0)["path" if moving else "microphones"]
    assert plain is not None
    curves = {"path": replace(plain, label="Path" if moving else "Microphones", listed=False)}
    if moving and stretches:
        stretches = shifted(stretches, -moving.provenance.start)
        picked = np.arange(0, moving.samples, moving.samples // _PATH_POINTS + 1)
        inside = within(stretches, picked / measurement.fs)
        bad = broken_line(np.where(inside[:, None], moving.positions[:, picked], np.nan))
        curves["bad"] = Curve(*projected(bad, axes), colour="warning", width=4)
        # Each stretch also gets a marker, because a short one falls between the drawn points.
        middles = np.mean(stretches, axis=1) * measurement.fs
        places = moving.positions[:, middles.clip(0, moving.samples - 1).astype(int)[:_MOST_MARKS]]
        curves["marks"] = Curve(
            *projected(places, axes), "Fault", "warning", symbol="s", listed=False
        )
    return curves


def residual_curves(health: Health) -> dict[str, Curve]:
    """Return the fit's residual, if there is one."""
    residual = health.residual
    if residual is None or not np.isfinite(residual.level_db).any():
        return {}
    return {"residual": Curve(residual.times, residual.level_db, width=1.5)}


def array_curves(
    positions: Real | None, use_every: int, sources: Sequence[Vector], axes: str
) -> dict[str, Curve]:
    """Return markers for the used and the held-out microphones, and for the sources."""
    if positions is None:
        return {}
    used = np.arange(len(positions)) % use_every == 0
    curves = {}
    for label, part, colour, symbol, size in (
        ("Held out", ~used, 1, "t", 7),
        ("Used", used, 0, "o", 10),
    ):
        points = positions[part][:: part.sum() // _PATH_POINTS + 1]
        if len(points):
            x, y = projected(points, axes)
            curves[label] = Curve(
                x, y, label, colour, symbol=symbol, size=size, listed=use_every > 1
            )
    return curves | source_curves(sources, axes)


def source_curves(sources: Sequence[Vector], axes: str) -> dict[str, Curve]:
    """Return a star for each loudspeaker, if there are any."""
    if not sources:
        return {}
    return {"source": Curve(*projected(np.array(sources), axes), "", 3, symbol="star", size=16)}
