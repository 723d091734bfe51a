"""The health checks of a take with several loudspeakers, and of one that is tracked by sound."""

from collections.abc import Sequence

import numpy as np

from ...base.arrays import Real
from ...data.measurement import Recording
from ...io.tracks.placing import PLAUSIBLE_EXTENT, extent
from ...tracking.track import SoundTrack
from .findings import Finding

_FAINT_DB = -25.0
_GRAVE = ("swapped", "rest")  # these make the whole path wrong, not a part of it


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
        return [
            Finding(f"tracking_{one.check}", "bad" if one.check in _GRAVE else "warning", one.text)
            for one in tracked.faults
        ]
    axes = "x, y and z" if tracked.dimensions == 3 else "x and y, at the start's height"
    return [Finding("tracking", "good", " ".join([f"The pilots gave {axes}.", *tracked.notes]))]
