"""A still microphone's recordings in the import dialog: their preview, and the import itself."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from sfviewer.core.base.arrays import Real, as_vector
from sfviewer.core.base.errors import InputError
from sfviewer.core.base.progress import Progress, portion
from sfviewer.core.data.measurement import Measurement
from sfviewer.core.importing.inputs.choices import ImportChoices, Question
from sfviewer.core.importing.rirs import reference_faults, with_reference
from sfviewer.core.importing.still.checks import place_findings
from sfviewer.core.importing.still.folder import RecordingFolder
from sfviewer.core.importing.still.importer import import_recordings
from sfviewer.core.importing.still.place import Place, measure_place
from sfviewer.core.io.audio import open_audio
from sfviewer.core.tracking.layout import read_loudspeakers
from sfviewer.ui.shell.wording import for_the_window

from ..files import ImportKind
from ..outcome import Imported


@dataclass(frozen=True, eq=False)
class StillLook:
    """What the page shows for one set of answers.

    `choices` have all that the files tell filled in. `channels` counts those of the recordings and
    of the excitation. `first` is the first place, and `faults` is what is wrong with it. A
    `question` or a `problem` blocks the import.
    """

    choices: ImportChoices = field(default_factory=ImportChoices)
    positions: Real | None = None
    channels: tuple[int, int] = (1, 1)
    first: Place | None = None
    faults: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    question: Question | None = None
    problem: str = ""


class StillDraft:
    """Previews and imports one folder of recordings. Use it from one thread at a time."""

    def __init__(self, plan: ImportKind) -> None:
        self.plan = plan
        self._folder: RecordingFolder | None = None
        self._assumed: list[str] = []  # the warnings from reading the loudspeakers' table

    def look(self, answers: Mapping[str, Any], progress: Progress) -> StillLook:
        """Preview the first place. `answers` are keyed by the fields of `ImportChoices`."""
        look, plan = StillLook(), self.plan
        try:
            progress(0, "Reading")
            folder = self._folder = self._folder or RecordingFolder(
                plan.files["recordings"].path, plan.path("excitation"), plan.path("positions")
            )
            look = StillLook(choices := folder.choices())
            assumed = self._assumed = list[str]()
            if table := plan.path("loudspeakers"):
                places = read_loudspeakers(table, warnings=assumed)
                choices = replace(choices, loudspeakers=tuple(places))
            look = StillLook(choices := replace(choices, **answers))
            files, positions, gains, warnings = folder.places(choices.unit)
            warnings += assumed
            audio = open_audio(files[0])
            look = StillLook(choices, positions, (audio.channels, folder.excitation.channels))
            resolved = folder.resolve(choices, portion(progress, 0, 0.5))
            look = replace(look, choices=resolved.choices, notes=(*resolved.notes, *warnings))
            if resolved.questions:
                return replace(look, question=resolved.questions[0])
            choices, position = resolved.choices, as_vector(positions[0])
            sweeps, watch = folder.sweeps(choices), portion(progress, 0.5, 1)
            look = replace(look, choices=replace(choices, min_frequency=sweeps.lowest))
            channel = choices.channels[0]
            first = measure_place(audio, channel, position, sweeps, choices, gains[0], watch)
            faults = tuple(str(one) for one in place_findings([first]) if one.tripped)
            return replace(look, first=first, faults=faults)
        except InputError as error:
            return replace(look, problem=for_the_window(error))

    def imported(
        self, look: StillLook, target: tuple[str, Measurement] | None, progress: Progress
    ) -> Imported:
        """Import all places. `target` is a measurement and its name, to take them as reference."""
        assert self._folder is not None
        made = import_recordings(self._folder, look.choices, portion(progress, 0, 0.95))
        name, replaced = target or (self._folder.path.name, None)
        measurement, warnings = made.measurement, (*self._assumed, *made.warnings)
        if replaced:
            warnings += tuple(reference_faults(replaced, measurement))
            measurement = with_reference(replaced, measurement, portion(progress, 0.95, 1))
        return Imported(
            name,
            measurement,
            {role: file.path.name for role, file in self.plan.files.items()},
            made.choices.to_dict(),
            made.notes,
            warnings,
            made.health.worded(for_the_window),
            replaces=replaced,
        )
