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


def in_its_room(measurement: Measurement, rig: Rig) -> Measurement:
    """Make the rig's area the region. The practice room adds its walls and its true RIRs there."""
    each = [replace(one, region_bounds=rig.area) for one in measurement.each_loudspeaker]
    if rig.practice and rig.area:
        room, points = rig.practice.room, rig.area.grid(_TRUTH_SPACING)
        for k, one in enumerate(each):
            truth = RirSet(room.true_rirs(points, k, one.fs, one.length), points)
            each[k] = replace(one, reference=truth, room_bounds=room.box)
    return Measurement.of_loudspeakers(each)


def imported(folder: TakeFolder, rig: Rig, progress: Progress) -> Outcome:
    """Import a take that is tracked by sound, and save it beside its raw files."""
    from sfviewer.core.importing.importer import import_take
    from sfviewer.core.importing.take import Take
    from sfviewer.core.io.measurement_file import save

    take = Take(folder.recording, folder.excitation)
    result = import_take(take, folder.choices(), portion(progress, 0, 0.95))
    measurement = in_its_room(result.measurement, rig)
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
        snr=result.health.snr,
    )
    return Outcome(folder.path.name, measurement, record, path, result.tracked)
