"""The flags for importing a take, and its report."""

import argparse
from dataclasses import replace
from typing import Any

from sfviewer.core.base.progress import Progress
from sfviewer.core.data.measurement import Measurement
from sfviewer.core.importing.health.findings import Health
from sfviewer.core.importing.importer import ImportResult, import_take
from sfviewer.core.importing.inputs.choices import UP_AXES, ImportChoices
from sfviewer.core.importing.inputs.played_band import usual_top
from sfviewer.core.importing.sync.results import SyncEstimate
from sfviewer.core.importing.take import Take
from sfviewer.core.tracking.layout import read_loudspeakers

from ..arguments import number_or_auto, vector
from ..report import Report
from .flags import by_hand, flag

FLAGS = {
    "--recording": flag("WAV", "what the microphone heard"),
    "--excitation": flag("WAV", "one period, or the whole signal as played"),
    "--track": flag("FILE", "the tracker's export; without it, the pilots give the path"),
    "--start": flag("X,Y,Z", "without a track: where the microphone first rests", vector),
    "--ceiling": flag("Z", "without a track: the ceiling's z, whose echo gives the height", float),
    "--channel": flag("K", "the microphone's, from 0; repeat it for more", int, action="append"),
    "--loopback": flag("K", "the channel wired to the player's output, from 0", int),
    "--excitation-channel": flag("K", "if the excitation file's channels differ", int),
    "--range": flag("S", "start and stop in the recording, in seconds", float, nargs=2),
    "--exclude": flag(
        "S",
        "start and stop of a stretch to leave out; repeat it for more",
        float,
        nargs=2,
        action="append",
    ),
    "--object": flag("NAME", "the tracked object, or one for each channel", action="append"),
    "--up": flag("y|z", "the track's upward axis", choices=UP_AXES),
    "--track-rate": flag("HZ", "frames a second, for a track without times", float),
    "--microphone-offset": flag("X,Y,Z", "metres, in the body's axes", vector, action="append"),
    "--drift": flag("PPM|auto", "positive when the recorder's clock is fast", number_or_auto),
    "--track-offset": flag("S|auto", "added to the track's times", number_or_auto),
}
FOR_TRACKER = ("--object", "--unit", "--up", "--track-rate", "--microphone-offset")
FOR_PILOTS = ("--start", "--ceiling")


def run(options: argparse.Namespace, progress: Progress) -> tuple[Measurement, Health, Report]:
    """Import the take that the flags name."""
    start, stop = options.range or (None, None)
    optional = {"max_frequency": options.max_frequency, "rir_seconds": options.rir_length}
    table = options.loudspeakers
    assumed: list[str] = []
    choices = ImportChoices(
        channels=options.channel or (),
        loopback=options.loopback,
        excitation_channel=options.excitation_channel,
        start=start,
        stop=stop,
        exclude=options.exclude or (),
        min_frequency=options.min_frequency,
        objects=options.object or (),
        unit=options.unit,
        up=options.up,
        track_rate=options.track_rate,
        microphone_offsets=options.microphone_offset or (),
        source_position=options.source,
        loudspeakers=read_loudspeakers(table, warnings=assumed).tolist() if table else (),
        rest_position=options.start,
        ceiling=options.ceiling,
        temperature=options.temperature,
        latency=by_hand(options.latency),
        drift_ppm=by_hand(options.drift),
        track_offset=by_hand(options.track_offset),
        **{name: value for name, value in optional.items() if value is not None},
    )
    take = Take(options.recording, options.excitation, options.track)
    if options.track is None and options.max_frequency is None:
        choices = replace(choices, max_frequency=usual_top(take.excitation))
    result = import_take(take, choices, progress)
    result = replace(result, warnings=(*assumed, *result.warnings))
    return result.measurement, result.health, report_of(result)


def report_of(result: ImportResult) -> Report:
    """Say what the import of a take has found, apart from its health."""
    found, recording = result.synchronisation, result.measurement.moving
    assert recording is not None
    facts: dict[str, Any] = {
        **{name: estimate.value for name, estimate in found.by_choice.items()},
        "samples": recording.samples,
        "start": result.start,
        "disturbed": recording.provenance.disturbed,
        "synchronisation": {
            name: {"origin": one.origin, "uncertainty": one.uncertainty, "settled": one.settled}
            for name, one in found.by_choice.items()
        },
    }
    seconds = recording.samples / result.measurement.fs
    lines = [
        f"It covers {result.start:.2f}–{result.start + seconds:.2f} s of the recording, of which "
        f"{1 - recording.used.mean():.1%} is left out.",
        f"Band: {result.band}.",
        _line("Latency", found.latency, 5, "s"),
        _line("Clock drift", found.drift, 1, "ppm"),
    ]
    if tracked := result.tracked:
        facts |= {"dimensions": tracked.dimensions, "lost_seconds": tracked.lost_seconds}
        lines.append(
            f"Path: from the pilots, in {tracked.dimensions} dimensions, with "
            f"{tracked.lost_seconds:.1f} s lost."
        )
        lines += tracked.notes
    else:
        lines.append(_line("Track offset", found.track_offset, 3, "s"))
    return Report(facts, "\n".join(lines), result.warnings)


def _line(name: str, found: SyncEstimate, digits: int, unit: str) -> str:
    error = found.uncertainty and f" ± {max(found.uncertainty, 10**-digits):.{digits}f}"
    origin = found.origin if found.origin in ("given", "assumed") else f"from the {found.origin}"
    return f"{name}: {found.value:.{digits}f}{error or ''} {unit} ({origin})."
