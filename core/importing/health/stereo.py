"""The health checks of a take with several loudspeakers, and of one that is tracked by sound."""

from collections.abc import Sequence

import numpy as np

from ...base.arrays import Real
from ...data.measurement import Recording
from ...data.provenance import Provenance
from ...io.tracks.placing import PLAUSIBLE_EXTENT, extent
from ...tracking.track import SoundTrack
from .findings import Finding

_FAINT_DB = -25.0
GRAVE_FAULTS = ("swapped", "rest", "start")
"""The faults of tracking that make the whole path wrong, and not a part of it."""
_REMEMBERED = {
    "swapped": "Two loudspeakers seemed to be swapped, so the path may be mirrored.",
    "rest": "The microphone did not rest at the start, so the path may be far off.",
    "start": "The start was badly placed or contradicted the sound, so the path may be bent.",
    "drift": "The clocks' drift was not well known, so the path's end may be off.",
    "height": "The height was lost, so the whole path was put at the start's.",
}


def balance(recordings: Sequence[Recording]) -> Finding:
    """Check that each loudspeaker is heard, given the recording of each alone."""
    energies = np.array([np.sum(one.signal[one.used] ** 2) for one in recordings])
    levels = 10 * np.log10(energies / energies.max())
    if levels.min() > _FAINT_DB:
        message = f"All {len(levels)} are heard, within {-levels.min():.0f} dB of each other."
        return Finding("loudspeakers", "good", message)
    faint = np.flatnonzero(levels <= _FAINT_DB)
    return Finding(
        "loudspeakers",
        "warning",
        " ".join(f"Loudspeaker {k} is {-levels[k]:.0f} dB below the loudest." for k in faint),
        "Check the cables, the balance control, and that the output has all of the channels.",
    )


def movement(positions: Real) -> Finding:
    """Check that a microphone that was tracked by sound, whose unit is not in doubt, has moved."""
    size = extent(positions)
    if size >= PLAUSIBLE_EXTENT[0]:
        return Finding("movement", "good", f"The path spans {size:.2f} m.")
    message = f"The microphone hardly moved: its path spans {100 * size:.1f} cm."
    return Finding("movement", "bad", message, "After the rest, move it over the whole area.")


def tracking(tracked: SoundTrack) -> list[Finding]:
    """Return the tracker's faults as findings, or one that says how the path was found."""
    if tracked.faults:
        return [_finding(one.check, one.text) for one in tracked.faults]
    message = " ".join([f"The pilots gave {tracked.axes}.", *tracked.notes])
    return [Finding("tracking", "good", message)]


def remembered_faults(known: Provenance) -> list[Finding]:
    """Return the faults of tracking by sound that a saved measurement still shows."""
    return [_finding(kind, _REMEMBERED[kind]) for kind in known.path_faults]


def _finding(kind: str, text: str) -> Finding:
    return Finding(f"tracking_{kind}", "bad" if kind in GRAVE_FAULTS else "warning", text)
