"""The TUM RGB-D benchmark's text format: timestamp tx ty tz qx qy qz qw, in metres."""

from dataclasses import replace

from ..reading import folded
from ..tables.sheet import Sheet, tally
from ..tables.titles import read_title
from . import plain
from .guessing import no_header_warning
from .track import TrackFile

_TITLES = ["tx", "ty", "tz", "qx", "qy", "qz", "qw"]


def read(sheet: Sheet) -> TrackFile | None:
    """Read a TUM trajectory, or return None if the sheet is not one."""
    rows = [cells for _, cells in sheet.head[:30]]
    titled = any(set(_TITLES) <= set(map(folded, cells)) for cells in rows)
    bare = sheet.separator == " " and all(
        tally(cells) == (8, 0) or not any(read_title(cell).axis for cell in cells) for cells in rows
    )
    if not titled and not (bare and any(tally(cells) == (8, 0) for cells in rows)):
        return None
    file = plain.read(sheet)
    guesses = {
        no_header_warning(f"{clock}, x, y, z, qx, qy, qz, qw") for clock in ("time", "frame")
    }
    warnings = tuple(warning for warning in file.warnings if warning not in guesses)
    # Other programs write eight columns too, such as with the quaternion first.
    other_order = not titled and warnings == file.warnings
    if other_order or len(file.tracks) > 1 or file.tracks[0].orientations is None:
        return file
    return replace(file, format="TUM text", unit=file.unit or "m", up="z", warnings=warnings)
