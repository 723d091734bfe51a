"""The result of a finished import."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from sfviewer.core.base.errors import InputError
from sfviewer.core.data.measurement import Measurement
from sfviewer.core.dsp.calibrating import calibrated, calibration_warnings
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

    def calibrated(self, file: Path | None) -> "Imported":
        """Return the import corrected by the microphone's calibration `file`, if one is given."""
        from sfviewer.core.io.calibration_file import read_calibration

        if file is None:
            return self
        if self.replaces is not None:
            raise InputError(
                "Reference RIRs are taken as they are. Remove this file, or first import them with "
                "it as a measurement of their own, and save that.",
                file,
            )
        microphone, doubts = read_calibration(file)
        made = calibrated(self.measurement, microphone, self.measurement.calibration.reading)
        warnings = (*self.warnings, *doubts, *calibration_warnings(made))
        return replace(self, measurement=made, warnings=warnings)

    def record(self) -> ImportRecord:
        """Return the part that the session keeps."""
        health, choices = self.health or Health(()), as_json(self.choices)
        said = self.notes, self.warnings, health.findings
        return ImportRecord(self.files, choices, self.start, *said, snr=health.snr)
