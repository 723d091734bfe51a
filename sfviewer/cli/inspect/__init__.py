"""`sfviewer inspect`: what a file holds, and its health."""

import argparse
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from sfviewer.core.base.arrays import Vector
from sfviewer.core.base.errors import InputError, naming_file
from sfviewer.core.base.progress import Progress
from sfviewer.core.base.validation import checked_array
from sfviewer.core.data.geometry import Box
from sfviewer.core.data.loudspeakers import loudspeaker_label
from sfviewer.core.importing.health.health import check_audio, check_health
from sfviewer.core.importing.health.loudspeakers import check_each, worst_of
from sfviewer.core.importing.health.stationary import check_stationary
from sfviewer.core.io import rirs, romms
from sfviewer.core.io.audio import open_audio
from sfviewer.core.io.calibration_file import read_calibration
from sfviewer.core.io.containers import list_variables
from sfviewer.core.io.identify import identify
from sfviewer.core.io.measurement_file import load
from sfviewer.core.io.reading import printable, quoted
from sfviewer.wording import for_the_terminal

from ..report import Report, calibration_facts
from .content import Content
from .tables import describe_points, describe_table

_LABELS = {
    "seconds": "duration",
    "fs": "sample rate",
    "min_frequency": "lowest frequency",
    "c": "speed of sound",
    "rate": "frame rate",
    "up": "up axis",
    "loudspeaker_positions": "their places",
    "suspect_microphones": "suspects",
}
_UNITS = {"fs": "Hz", "rate": "Hz", "c": "m/s", "seconds": "s", "length": "samples"}
_UNITS |= {"min_frequency": "Hz", "start": "s", "band": "Hz", "level_range": "dB"}
_UNITS |= dict.fromkeys(("first_position", "source_position", "extent"), "m")
_LONGEST_LIST = 60


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the file to inspect, and the choice of a track's object."""
    parser.add_argument("file", help="a measurement, audio, a track, a calibration, or RIRs")
    parser.add_argument("--object", metavar="NAME", help="which of a track's objects to describe")


def run(options: argparse.Namespace, progress: Progress) -> Report:
    """Identify the file, and report its content and its health."""
    facts, warnings, health = _inspect(options, progress)
    repeated = {"count", "length"} if facts["kind"] == "audio" else set()
    if facts.get("loudspeakers", 1) > 1:
        repeated |= {"sources", "source_position"}
    else:
        repeated |= {"loudspeakers", "loudspeaker_positions"}
    text = "\n".join(
        f"{_LABELS.get(key, key.replace('_', ' ')):<17}{_shown(key, value)}"
        for key, value in facts.items()
        if key not in repeated
    )
    if health is None:
        return Report(facts, text, warnings)
    health = health.worded(for_the_terminal)
    if options.json:  # people see the faults in the text; scripts look among the warnings
        warnings = [*warnings, *(str(one) for one in health.findings if one.tripped)]
    return Report(facts | {"health": health.to_dict()}, f"{text}\n\n{health}", warnings)


def _inspect(options: argparse.Namespace, progress: Progress) -> Content:
    kind = identify(options.file)
    with naming_file(options.file):
        if kind in ("track", "points"):
            return describe_table(options.file, options.object, progress)
        if options.object is not None:
            raise InputError("It is not a track, so it has no objects. Leave --object out.")
        return _INSPECTORS[kind](options.file, progress)


def _measurement(path: str, progress: Progress) -> Content:
    measurement = load(path)
    moving, stationary = measurement.moving, measurement.stationary
    facts: dict[str, Any] = {"kind": "moving" if moving else "rirs", "fs": measurement.fs}
    if moving:
        facts |= {
            "microphones": len(moving.signal),
            "samples": moving.samples,
            "seconds": moving.samples / measurement.fs,
            "periodic": moving.periodic,
            "start": moving.provenance.start,
        }
    if stationary:
        facts["count"] = len(stationary.rirs)
    facts |= {
        "length": measurement.length,
        "min_frequency": measurement.min_frequency,
        "references": len(measurement.reference.rirs) if measurement.reference else 0,
        "c": measurement.c,
        "extent": measurement.region.size.round(12),
        "source_position": measurement.source_position,
        **_loudspeakers([one.source_position for one in measurement.each_loudspeaker]),
        "calibration": calibration_facts(measurement.calibration),
    }
    health, warnings = check_each(measurement, check_health, progress), []
    if stationary:
        # Beside a moving microphone, `health` is that of the take alone.
        own = check_each(measurement, check_stationary, progress) if moving else health
        facts["suspect_microphones"] = own.suspect_microphones
        warnings = [str(one) for one in own.faults if moving and one.microphones]
    return Content(facts, warnings, health)


def _loudspeakers(places: Sequence[Vector | None]) -> dict[str, Any]:
    """Return the facts about the loudspeakers, whose places are either all known or all None."""
    return {"loudspeakers": len(places), "loudspeaker_positions": places[0] and list(places)}


def _audio(path: str, progress: Progress) -> Content:
    audio = open_audio(path)
    blocks = audio.blocks(size=1 << 14, progress=progress, step="Reading")
    peak = max(float(np.abs(block).max()) for block in blocks)
    facts = {
        "kind": "audio",
        "format": f"{audio.format} {audio.subtype}",
        "fs": audio.fs,
        "channels": audio.channels,
        "frames": audio.frames,
        "count": audio.channels,  # the file may well hold RIRs
        "length": audio.frames,
        "seconds": audio.seconds,
        "peak": peak,
    }
    if peak == 0:
        return Content(facts, [*audio.warnings, "It is silent, so it cannot be used."])
    return Content(facts, audio.warnings, check_audio(audio, progress))


def _rirs(path: str, progress: Progress) -> Content:
    found = rirs.survey(path)
    peak, done = 0.0, 0
    for block in found.blocks():
        progress(done / (found.count or 1), "Reading")
        peak = max(peak, float(np.abs(checked_array(found.variable or "RIRs", block)).max()))
        done += block.shape[-2]
    count = len(found.sources) or 1
    all_placed = len(found.source_positions) == count
    facts: dict[str, Any] = {
        "kind": "rirs",
        "format": found.format,
        "fs": found.fs,
        "count": found.count,
        "length": found.length,
        "peak": peak,
        "extent": None if found.positions is None else Box.around(found.positions).size,
        "sources": count,
        "source_position": found.source_position,
        **_loudspeakers(found.source_positions if all_placed else [None] * count),
        "calibration": calibration_facts(found.calibration),
    }
    warnings = list(found.warnings)
    if peak == 0:
        warnings.append("The RIRs are silent, so they cannot be used.")
    if "source" in found.questions:
        warnings.append(f"The figures are those of the first of its {len(found.sources)} sources.")
    if found.variable is not None:
        facts["variables"] = {name: item.shape for name, item in found.variables.items()}
        warnings.append(
            f"{quoted(found.variable)} was taken as the RIRs, with time along its longest axis."
        )
    if found.questions:
        asked = " ".join(found.questions.values())
        warnings.append(f"To use it, answer under File > Import in the window: {asked}")
    health = None
    if peak and found.questions.keys() <= {"source"}:
        try:
            chosen = rirs.survey(path, rirs.RirChoices(source=0)) if found.questions else found
            each = rirs.EachLoudspeaker(chosen).read(progress)
            health = worst_of([check_stationary(one, report) for one, report in each])
        except InputError as error:
            warnings.append(f"Its health was not checked. {for_the_terminal(error.message)}")
    facts["suspect_microphones"] = health.suspect_microphones if health else []
    return Content(facts, warnings, health)


def _arrays(path: str, progress: Progress) -> Content:
    variables = list_variables(path)
    if {"positions", "excitation"} <= variables.keys():
        return _measurement(path, progress)  # its error says what the measurement lacks
    try:
        points = rirs.load_points(path) if len(variables) == 1 else None
    except InputError:
        points = None
    return _rirs(path, progress) if points is None else describe_points(points)


def _romms(path: str, progress: Progress) -> Content:
    takes = romms.list_takes(path)
    if len({take.signals_file for take in takes}) == 1:
        return _measurement(path, progress)
    return Content({"kind": "romms", "takes": [take.label for take in takes]})


def _calibration(path: str, progress: Progress) -> Content:
    microphone, warnings = read_calibration(path)
    facts = {
        "kind": "calibration",
        "rows": len(microphone.frequencies),
        "band": (microphone.frequencies[0], microphone.frequencies[-1]),
        "level_range": (min(microphone.level_db), max(microphone.level_db)),
        "has_phase": bool(microphone.phase_degrees),
    }
    return Content(facts, warnings)


_INSPECTORS: dict[str, Callable[[str, Progress], Content]] = {
    "measurement": _measurement,
    "audio": _audio,
    "rirs": _rirs,
    "arrays": _arrays,
    "romms": _romms,
    "calibration": _calibration,
}


def _shown(key: str, value: Any) -> str:
    if value is None:
        return "not known"
    if key == "suspect_microphones":
        return ", ".join(map(str, value)) or "none found"
    if key == "calibration":
        value = value["summary"]
    if key == "loudspeaker_positions":
        value = [loudspeaker_label(index, place) for index, place in enumerate(value)]
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, dict):
        value = [f"{name} {' × '.join(map(str, shape))}" for name, shape in value.items()]
    if isinstance(value, list):
        lines = [printable(item) for item in value[:_LONGEST_LIST]]
        if len(value) > _LONGEST_LIST:
            lines.append(f"and {len(value) - _LONGEST_LIST} more")
        return f"\n{'':17}".join(lines)
    if isinstance(value, str):
        return printable(value)
    numbers = (str(n) if isinstance(n, int) else f"{n:.6g}" for n in np.ravel(value).tolist())
    return f"{', '.join(numbers)} {_UNITS.get(key, '')}".strip()
