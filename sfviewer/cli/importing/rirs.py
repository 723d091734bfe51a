"""The flags for importing stationary RIRs, and their report."""

import argparse
from typing import Any

from sfviewer.core.base.errors import FieldName, InputError, Message, naming_file
from sfviewer.core.base.progress import Progress
from sfviewer.core.data.measurement import Measurement
from sfviewer.core.importing.health.findings import Health
from sfviewer.core.importing.rirs import RirPreparation, import_rirs, with_placement
from sfviewer.core.io.rirs import RirChoices, survey
from sfviewer.wording import for_the_terminal

from ..arguments import vector
from ..report import Report
from .flags import by_hand, flag

FLAGS = {
    "--rirs": flag("FILE", "SOFA, WAV, a folder of WAVs, .mat, .npy or MeshRIR"),
    "--positions": flag("FILE", "a table of x, y, z, or an array's name in the RIRs' file"),
    "--spacing": flag("X,Y,Z", "metres from each microphone to the next, from the origin", vector),
    "--variable": flag("NAME", "the array that holds the RIRs"),
    "--time-axis": flag("K", "its axis of time, from 0", int),
    "--microphone-axis": flag("K", "its axis of microphones, if it has three", int),
    "--source-index": flag("K", "only this one of several loudspeakers, from 0", int),
    "--receiver": flag("K", "the only receiver of a SOFA file to use, from 0", int),
    "--rate": flag("HZ", "the sample rate, if the file states none", float),
    "--use-every": flag("K", "use every Kth microphone; the rest are the reference", int),
}


def run(options: argparse.Namespace, progress: Progress) -> tuple[Measurement, Health, Report]:
    """Import the RIRs that the flags name."""
    choices = RirChoices(
        variable=options.variable,
        time_axis=options.time_axis,
        microphone_axis=options.microphone_axis,
        source=options.source_index,
        receiver=options.receiver,
        fs=options.rate,
        unit=options.unit or "m",
        source_position=options.source,
    )
    found = survey(options.rirs, choices)
    array = options.positions if options.positions in found.variables else None
    choices = with_placement(
        choices, found.count, array, options.spacing, options.positions, options.temperature
    )
    found = survey(options.rirs, choices)
    if found.questions:
        asked = (Message(text, " Give ", FieldName(name)) for name, text in found.questions.items())
        raise InputError(". ".join(map(for_the_terminal, asked)) + ".", options.rirs)
    delay = by_hand(options.latency or 0.0)
    every = 1 if options.use_every is None else options.use_every
    with naming_file(options.rirs):
        preparation = RirPreparation(
            options.max_frequency, options.rir_length, delay, every, options.min_frequency
        )
    made = import_rirs(options.rirs, choices, preparation, progress)
    measurement, delay = made.measurement, made.delay
    health = made.health.worded(for_the_terminal)
    assert measurement.stationary is not None
    used = len(measurement.stationary.rirs)
    held_out = len(measurement.reference.rirs) if measurement.reference else 0
    text = f"Microphones: {used} used and {held_out} held out. Delay removed: {delay:g} s."
    if measurement.loudspeakers > 1:
        text = f"Loudspeakers: {measurement.loudspeakers}. {text}"
    facts: dict[str, Any] = {"latency": delay, "count": used, "held_out": held_out}
    facts["suspect_microphones"] = health.suspect_microphones
    return measurement, health, Report(facts, " ".join([text, *made.notes]), found.warnings)
