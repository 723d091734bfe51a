"""`sfviewer import`: make a measurement from a take, a still microphone, or stationary RIRs."""

import argparse
from dataclasses import replace
from pathlib import Path
from typing import Any

from sfviewer.core.base.errors import InputError, naming_file
from sfviewer.core.base.progress import Progress, portion
from sfviewer.core.data.measurement import Measurement
from sfviewer.core.importing.health.findings import Health
from sfviewer.core.importing.rirs import reference_faults, with_reference
from sfviewer.core.importing.still.folder import SERIES_FILE
from sfviewer.core.io import containers, measurement_file
from sfviewer.core.io.atomic import check_output
from sfviewer.core.io.units import METRES_PER_UNIT
from sfviewer.core.measuring.folder import TakeFolder

from ..arguments import number_or_auto, vector
from ..report import Report, calibration_facts
from . import calibration, rirs, still, take
from .flags import flag

_SHARED = {
    "--max-frequency": flag("F", "half the output's rate (default: 500; RIRs keep theirs)", float),
    "--min-frequency": flag("F", "the lowest frequency to keep (default: from the sound)", float),
    "--latency": flag("S|auto", "when the excitation starts; of RIRs, their delay", number_or_auto),
    "--rir-length": flag("S", "seconds, unless the excitation's period sets it", float),
    "--unit": flag("m|cm|mm", "of the track or the positions", choices=METRES_PER_UNIT),
    "--source": flag("X,Y,Z", "the loudspeaker's position in metres, z up", vector),
    "--loudspeakers": flag("FILE", "a table of x, y, z, with a row for each channel played"),
    "--temperature": flag("C", "in °C, for the speed of sound", float),
    "--reference": flag("FILE", "stationary RIRs to score against"),
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the flags for a take, a still microphone and stationary RIRs, and those for all."""
    text = "a folder that 'sfviewer measure' or the Measure tab made, in place of a take's flags"
    parser.add_argument("folder", nargs="?", help=text)
    parser.add_argument("-o", "--output", required=True, metavar="OUT", help=".npz or .mat")
    for title, flags in (
        ("a take", take.FLAGS),
        ("a still microphone", still.FLAGS),
        ("stationary RIRs", rirs.FLAGS),
        ("any of these", _SHARED),
        ("calibration", calibration.FLAGS),
    ):
        group = parser.add_argument_group(title)
        for name, options in flags.items():
            group.add_argument(name, **options)


def run(options: argparse.Namespace, progress: Progress) -> Report:
    """Import the files, write the measurement, and report its health."""
    measurement, health, report, last_warnings = imported(options, progress)
    measurement_file.save(options.output, measurement)
    report = report_of_measurement(options.output, measurement, health, report)
    return replace(report, warnings=[*report.warnings, *last_warnings])


def imported(
    options: argparse.Namespace, progress: Progress
) -> tuple[Measurement, Health, Report, list[str]]:
    """Return the measurement, its health, its report, and the warnings of the last steps."""
    if options.folder:
        _fill_from_folder(options)
    _check_usage(options)
    calibrating = calibration.CalibrationFlags.of(options)
    reference, doubts = (
        measurement_file.load_with_warnings(options.reference) if options.reference else (None, ())
    )
    work = still.run if options.recordings else rirs.run if options.rirs else take.run
    measurement, health, report = work(options, portion(progress, 0, 0.95))
    measurement, cautions = calibrating.applied_to(measurement)
    if reference:
        with naming_file(options.reference):
            measurement = with_reference(measurement, reference, portion(progress, 0.95, 1))
            doubts += tuple(reference_faults(measurement, reference))
    if options.rirs and options.loudspeakers:
        cautions.append("--loudspeakers was ignored. With --rirs, give --source instead.")
    doubted = [f"{options.reference}: {doubt}" for doubt in doubts]
    return measurement, health, report, [*cautions, *doubted]


def report_of_measurement(
    output: str, measurement: Measurement, health: Health, report: Report
) -> Report:
    """Add the file that was written, and its health, to the `report` of an import."""
    facts = {
        "output": output,
        "fs": measurement.fs,
        "length": measurement.length,
        "min_frequency": measurement.min_frequency,
        "calibration": calibration_facts(measurement.calibration),
    }
    calibrated = f"{measurement.calibration.summary}\n" if measurement.calibration.applied else ""
    text = (
        f"Wrote {output}: {measurement.fs:g} Hz, RIRs of {measurement.length} samples.\n"
        f"{report.text}\n{calibrated}Health: {health.verdict}"
    )
    warnings = [*report.warnings, *map(str, health.faults)]
    return Report({**facts, **report.facts, "health": health.to_dict()}, text, warnings)


def _fill_from_folder(options: argparse.Namespace) -> None:
    """Take each flag that was not given from the folder of a take or of a series."""
    if options.rirs or options.recordings:
        raise InputError("The folder of a take does not go with --rirs or --recordings.")
    if Path(options.folder, SERIES_FILE).is_file():
        options.recordings = options.folder
        return
    folder = TakeFolder.open(options.folder)
    choices = folder.choices()
    known: dict[str, Any] = {
        "recording": str(folder.recording),
        "excitation": str(folder.excitation),
        "loudspeakers": choices.loudspeakers and str(folder.loudspeakers),
        "max_frequency": choices.max_frequency,
        "temperature": choices.temperature,
    }
    if not options.track:
        if not (choices.loudspeakers or options.loudspeakers):
            cause = "It was recorded for a tracker. Give the tracker's export with --track."
            raise InputError(cause, options.folder)
        known |= {"start": choices.rest_position, "ceiling": choices.ceiling}
    for name, value in known.items():
        if getattr(options, name) is None and value != ():
            setattr(options, name, value)


def _check_usage(options: argparse.Namespace) -> None:
    def given(flags: Any) -> list[str]:
        return [name for name in flags if getattr(options, name[2:].replace("-", "_")) is not None]

    placed = options.track or (options.loudspeakers and options.start)
    if options.recordings:
        kind, others = (
            "--recordings",
            [f for f in take.FLAGS | rirs.FLAGS if f not in still.BORROWED],
        )
    elif options.rirs:
        kind, others = "--rirs", list(take.FLAGS)
    elif options.recording and options.excitation and placed:
        kind, others = "a take", list(rirs.FLAGS)
        if unused := given(take.FOR_PILOTS if options.track else take.FOR_TRACKER):
            relation = "does not go with" if options.track else "needs"
            raise InputError(f"{unused[0]} {relation} --track.")
    else:
        raise InputError(
            "Give --recording, --excitation and --track for a take, or else --rirs. To track the "
            "microphone by sound, give --loudspeakers and --start in place of --track. For a "
            "folder of a still microphone's recordings, give --recordings."
        )
    if stray := given(others):
        raise InputError(f"{stray[0]} does not go with {kind}.")
    for pair in (
        ("--positions", "--spacing"),
        ("--use-every", "--reference"),
        ("--source", "--loudspeakers"),
    ):
        if len(given(pair)) == 2:
            raise InputError(f"Give {pair[0]} or {pair[1]}, not both.")
    files = ("recording", "excitation", "track", "rirs", "positions", "reference", "loudspeakers")
    inputs = (getattr(options, name) for name in (*files, "calibration", "calibrator"))
    if options.output is not None:
        check_output(options.output, containers.SUFFIXES, inputs)
