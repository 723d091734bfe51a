"""The result of a finished import."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from sfviewer.core.data.measurement import Measurement
from sfviewer.core.importing.health.findings import Health
from sfviewer.model.import_record import ImportRecord, as_json


@dataclass(frozen=True, eq=False)
class Imported:
    """An imported measurement, with all that its `ImportRecord` will say.

    `replaces` is the open measurement, when this is that one with a new reference.
    """

    name: str
    measurement: Measurement
    files: Mapping[str, str]
    choices: Mapping[str, Any]
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    health: Health | None = None
    start: float | None = None
    replaces: Measurement | None = field(default=None, repr=False)

    def record(self) -> ImportRecord:
        """Return the part that the session keeps."""
        health, choices = self.health or Health(()), as_json(self.choices)
        said = self.notes, self.warnings, health.findings
        return ImportRecord(self.files, choices, self.start, *said, snr=health.snr)
