"""The flags that calibrate an import or a take."""

import argparse
import re
from dataclasses import dataclass, replace

from sfviewer.core.base.errors import InputError
from sfviewer.core.base.validation import checked_number
from sfviewer.core.data.calibration import SPL_RANGE, TONE_RANGE, MicrophoneResponse, SplReading
from sfviewer.core.data.measurement import Measurement
from sfviewer.core.dsp.calibrating import calibrated, calibration_warnings
from sfviewer.core.importing.levels import read_tone
from sfviewer.core.io.calibration_file import read_calibration

from .flags import flag

FLAGS = {
    "--calibration": flag("FILE", "the microphone's calibration file, whose response is removed"),
    "--calibrator": flag("WAV|DBFS", "a recording of a calibrator, or the level of its 1 kHz tone"),
    "--calibrator-spl": flag("DB", "the calibrator's level in dB SPL (default: 94)", float),
    "--meter": flag("DB", "a meter's dB SPL in the region while the excitation played", float),
    "--meter-weighting": flag("c|z", "the meter's (default: c)", str.lower, choices=("c", "z")),
}
_NUMBER = re.compile(r"([-+]?\d+(?:\.\d*)?) *(dbfs|db)?", re.IGNORECASE)


@dataclass(frozen=True)
class CalibrationFlags:
    """What the flags ask for. Their files are read at once, so that a fault costs no long work."""

    microphone: MicrophoneResponse | None = None
    reading: SplReading | None = None
    warnings: tuple[str, ...] = ()

    @classmethod
    def of_file(cls, path: str | None) -> "CalibrationFlags":
        """Read the file that --calibration names, if any."""
        microphone, warnings = (None, []) if path is None else read_calibration(path)
        return cls(microphone, warnings=tuple(warnings))

    @classmethod
    def of(cls, options: argparse.Namespace) -> "CalibrationFlags":
        """Read all of `FLAGS`."""
        return replace(cls.of_file(options.calibration), reading=_reading(options))

    def applied_to(self, measurement: Measurement) -> tuple[Measurement, list[str]]:
        """Return the calibrated measurement and the warnings. What no flag replaces is kept."""
        if not (self.microphone or self.reading):
            return measurement, []
        had = measurement.calibration
        microphone, reading = self.microphone or had.microphone, self.reading or had.reading
        measurement = calibrated(measurement, microphone, reading)
        return measurement, [*self.warnings, *calibration_warnings(measurement)]


def _reading(options: argparse.Namespace) -> SplReading | None:
    for name, needed in (("calibrator_spl", "calibrator"), ("meter_weighting", "meter")):
        if getattr(options, name) is not None and getattr(options, needed) is None:
            raise InputError(f"--{name.replace('_', '-')} needs --{needed}.")
    if options.meter is not None:
        if options.calibrator is not None:
            raise InputError("Give --calibrator or --meter, not both.")
        spl = checked_number("--meter", options.meter, *SPL_RANGE)
        return SplReading(options.meter_weighting or "c", spl)
    if options.calibrator is None:
        return None
    given = 94 if options.calibrator_spl is None else options.calibrator_spl
    spl = checked_number("--calibrator-spl", given, *SPL_RANGE)
    if typed := _NUMBER.fullmatch(options.calibrator):
        dbfs = checked_number("--calibrator", float(typed[1]), *TONE_RANGE)
        return SplReading("calibrator", spl, dbfs)
    return SplReading("calibrator", spl, *read_tone(options.calibrator))
