"""The flags for importing a still microphone's recordings, and their report."""

import argparse
from dataclasses import replace
from typing import Any

from sfviewer.core.base.progress import Progress
from sfviewer.core.data.measurement import Measurement
from sfviewer.core.importing.health.findings import Health
from sfviewer.core.importing.still.folder import RecordingFolder
from sfviewer.core.importing.still.importer import import_recordings
from sfviewer.core.tracking.layout import read_loudspeakers
from sfviewer.wording import for_the_terminal

from ..report import Report
from .flags import by_hand, flag

FLAGS = {
    "--recordings": flag(
        "FOLDER", "one audio file for each place; see --excitation and --positions"
    ),
}
BORROWED = (
    *("--excitation", "--positions"),
    *("--channel", "--loopback", "--excitation-channel", "--drift"),
)
"""The flags of a take and of RIRs that apply here too."""
_FACTS = ("name", "position", "snr_db", "latency", "drift_ppm", "clipped", "knocks")
_TIME_BASES = {"given": "as given", "loopback": "from the loopback"}


def run(options: argparse.Namespace, progress: Progress) -> tuple[Measurement, Health, Report]:
    """Import the recordings that the flags name."""
    folder = RecordingFolder(options.recordings, options.excitation, options.positions)
    table = options.loudspeakers
    assumed: list[str] = []
    given: dict[str, Any] = {
        "channels": options.channel,
        "loopback": options.loopback,
        "excitation_channel": options.excitation_channel,
        "max_frequency": options.max_frequency,
        "min_frequency": options.min_frequency,
        "rir_seconds": options.rir_length,
        "unit": options.unit,
        "source_position": options.source,
        "loudspeakers": table and read_loudspeakers(table, warnings=assumed).tolist(),
        "temperature": options.temperature,
        "latency": by_hand(options.latency),
        "drift_ppm": by_hand(options.drift),
    }
    choices = replace(folder.choices(), **{k: v for k, v in given.items() if v is not None})
    made = import_recordings(folder, choices, progress)
    timed_by = made.places[0].timed_by
    facts = {
        "count": len(made.places),
        "timed_by": timed_by,
        "places": [{name: getattr(one, name) for name in _FACTS} for one in made.places],
        "suspect_microphones": made.health.suspect_microphones,
    }
    lines = [
        f"Places: {len(made.places)}. Loudspeakers: {made.measurement.loudspeakers}. "
        f"Time 0: {_TIME_BASES.get(timed_by, 'from the direct sound')}.",
        *made.notes,
    ]
    report = Report(facts, "\n".join(lines), [*assumed, *made.warnings])
    return made.measurement, made.health.worded(for_the_terminal), report
