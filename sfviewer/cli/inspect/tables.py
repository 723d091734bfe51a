"""Inspecting a track or a list of points."""

from sfviewer.core.base.errors import InputError, Message
from sfviewer.core.base.progress import Progress
from sfviewer.core.data.geometry import Box
from sfviewer.core.importing.health.health import check_track
from sfviewer.core.io import rirs
from sfviewer.core.io.points import PointList
from sfviewer.core.io.reading import quoted
from sfviewer.core.io.tracks import is_meant_as_track, read_tracks
from sfviewer.core.io.tracks.assembly import typical_rate
from sfviewer.core.io.tracks.placing import plausible_units, unit_by_size
from sfviewer.core.io.tracks.track import Track, TrackFile
from sfviewer.core.io.units import METRES_PER_UNIT

from .content import Content


def describe_points(found: PointList) -> Content:
    """Describe a list of points."""
    points, warnings = found
    facts = {"kind": "points", "count": len(points), "extent": Box.around(points).size}
    return Content(facts, warnings)


def describe_table(path: str, name: str | None, progress: Progress) -> Content:
    """Describe the track called `name` in a table, or else its points."""
    try:
        file = read_tracks(path)
    except InputError:
        if is_meant_as_track(path):
            raise
        return describe_points(rirs.load_points(path))
    warnings = list(file.warnings)
    track = _chosen(file, name, warnings)
    seen = track.positions[~track.missing]
    unit = file.unit or (_likely_unit(track, warnings) if len(seen) else None)
    scale = METRES_PER_UNIT[unit or "m"]
    facts = {
        "kind": "track",
        "format": file.format,
        "objects": file.names,
        "object": track.name,
        "rate": file.rate or (None if track.times is None else typical_rate(track.times)),
        "frames": len(track.positions),
        "missing_frames": int(track.missing.sum()),
        "seconds": None if track.times is None else track.times[-1] - track.times[0],
        "time_unit": file.time_unit,
        "unit": unit,
        "up": file.up,
        "rotations": track.orientations is not None,
        "first_position": seen[0] * scale if len(seen) else None,
        "extent": Box.around(seen).size * scale if len(seen) else None,
    }
    health = None
    if track.times is None:
        warnings.append(
            "It has no times in a known unit. As a track it needs its frame rate: import "
            "--track-rate."
        )
    elif len(seen):
        try:
            health = check_track(track.times, track.positions * scale, progress)
        except InputError as error:
            warnings.append(Message("Its health was not checked. ", error.message))
    if not len(seen):
        warnings.append(f"{quoted(track.name)} was never seen. Choose another with --object.")
    elif 2 * len(seen) < len(track.positions):
        warnings.append(
            f"{quoted(track.name)} was seen in only {len(seen)} of {len(track.positions)} frames. "
            "The checks cover the time from its first position to its last."
        )
    return Content(facts, warnings, health)


def _chosen(file: TrackFile, name: str | None, warnings: list[str]) -> Track:
    try:
        return file.track(name)
    except InputError:
        if name is not None:
            raise
    track = next(track for track in file.tracks if not track.missing.all())
    warnings.append(f"Of its objects, {quoted(track.name)} is shown. Choose another with --object.")
    return track


def _likely_unit(track: Track, warnings: list[str]) -> str:
    """Guess the unit, for display only. An import asks when more than one unit is plausible."""
    units = [] if track.times is None else plausible_units(track.times, track.positions)
    unit = units[0] if len(units) == 1 else unit_by_size(track.positions)
    warnings.append(f"It states no unit; its size suggests {unit}. If not, import it with --unit.")
    return unit
