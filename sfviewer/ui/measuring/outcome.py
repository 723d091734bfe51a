"""A finished measurement, and how a take's raw files become one."""

from dataclasses import dataclass, replace
from pathlib import Path

from sfviewer.core.base.progress import Progress, portion
from sfviewer.core.data.measurement import Measurement, RirSet
from sfviewer.core.importing.health.findings import Health
from sfviewer.core.measuring.folder import TakeFolder
from sfviewer.core.tracking.track import SoundTrack
from sfviewer.model.import_record import ImportRecord, as_json
from sfviewer.ui.shell.wording import for_the_window

from .rig import Rig

_TRUTH_SPACING = 0.1  # metres
SIMULATED = "This take was simulated in the practice room. It says nothing about a real room."


@dataclass(frozen=True, eq=False)
class Outcome:
    """A measurement to open in the window. `path` is its file, unless that is temporary.

    `tracked` is the path that tracking by sound gave, with its lost stretches.
    """

    name: str
    measurement: Measurement
    record: ImportRecord | None = None
    path: Path | None = None
    tracked: SoundTrack | None = None

    @property
    def health(self) -> Health:
        """The findings of the import."""
        return Health(self.record.findings if self.record else ())


def with_truth(measurement: Measurement, rig: Rig) -> Measurement:
    """Add the practice room's walls and its true RIRs over the area. A real room has none."""
    if rig.practice is None or rig.area is None:
        return measurement
    room, points = rig.practice.room, rig.area.grid(_TRUTH_SPACING)
    return Measurement.of_loudspeakers(
        [
            replace(
                one,
                reference=RirSet(room.true_rirs(points, k, one.fs, one.length), points),
                region_bounds=rig.area,
                room_bounds=room.box,
            )
            for k, one in enumerate(measurement.each_loudspeaker)
        ]
    )


def imported(folder: TakeFolder, rig: Rig, progress: Progress) -> Outcome:
    """Import a take that is tracked by sound, and save it beside its raw files."""
    from sfviewer.core.importing.importer import import_take
    from sfviewer.core.importing.take import Take
    from sfviewer.core.io.measurement_file import save

    take = Take(folder.recording, folder.excitation)
    result = import_take(take, folder.choices(), portion(progress, 0, 0.95))
    each = [replace(one, region_bounds=rig.area) for one in result.measurement.each_loudspeaker]
    measurement = with_truth(Measurement.of_loudspeakers(each), rig)
    path = None if rig.practice else folder.path / "measurement.npz"
    warnings = [SIMULATED] if rig.practice else []
    progress(0.95, "Saving")
    if path:
        save(path, measurement)
    record = ImportRecord(
        {"recording": folder.recording.name, "excitation": folder.excitation.name},
        as_json(result.choices.to_dict()),
        result.start,
        (f"Band: {result.band}.",),
        (*warnings, *map(for_the_window, result.warnings)),
        result.health.findings,
    )
    return Outcome(folder.path.name, measurement, record, path, result.tracked)
