"""`sfviewer track`: find a microphone's path from its recording of the loudspeakers' pilots."""

import argparse

import numpy as np

from sfviewer.core.base.progress import Progress
from sfviewer.core.data.measurement import speed_of_sound
from sfviewer.core.io.atomic import check_output
from sfviewer.core.io.audio import open_audio
from sfviewer.core.io.csv_table import write_csv
from sfviewer.core.tracking.layout import Layout, read_loudspeakers
from sfviewer.core.tracking.track import track_by_sound
from sfviewer.model.quoting import command_line

from .arguments import vector
from .report import Report


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the flags for the files and the places."""
    add = parser.add_argument
    add("--recording", required=True, metavar="WAV", help="what the microphone heard")
    add("--excitation", required=True, metavar="WAV", help="what was played: one period, or all")
    add("--loudspeakers", required=True, metavar="FILE", help="a row of x, y, z for each channel")
    add("--start", required=True, type=vector, metavar="X,Y,Z", help="where it rests for 3 s")
    add("--channel", type=int, default=0, metavar="K", help="of the recording (default: 0)")
    add("--ceiling", type=float, metavar="Z", help="the ceiling's z, whose echo gives the height")
    add("--temperature", type=float, metavar="C", help="of the air in °C (default: 343 m/s)")
    add("-o", "--output", required=True, metavar="PATH.csv")


def run(options: argparse.Namespace, progress: Progress) -> Report:
    """Track the microphone, write its path without the lost frames, and report its health."""
    inputs = [options.recording, options.excitation, options.loudspeakers]
    check_output(options.output, [".csv"], inputs)
    recording, excitation = open_audio(options.recording), open_audio(options.excitation)
    warnings = [*recording.warnings, *excitation.warnings]
    places = read_loudspeakers(options.loudspeakers, excitation.channels, warnings)
    c = speed_of_sound(options.temperature)
    layout = Layout(tuple(places), options.start, options.ceiling, c)
    track = track_by_sound(recording, excitation, layout, options.channel, progress=progress)

    rows = np.column_stack([track.times, track.positions])
    rows = rows[~np.isnan(rows).any(axis=1)].round(5) + 0.0
    write_csv(options.output, ["time", "x", "y", "z"], rows)
    # From the bass alone, the import would find the two clocks' relation less well.
    flags = ["--track", options.output, "--unit", "m", "--up", "z", "--track-offset", "0"]
    flags += ["--latency", f"{track.latency:.6f}", "--drift", f"{track.drift_ppm:.3f}"]
    if options.temperature is not None:
        flags += ["--temperature", f"{options.temperature:g}"]
    facts = {
        "output": options.output,
        "frames": len(rows),
        "drift_ppm": track.drift_ppm,
        "drift_error_ppm": track.drift_error_ppm,
        "dimensions": track.dimensions,
        "lost_seconds": track.lost_seconds,
        "lost": track.lost,
        "latency": track.latency,
        "period": track.period,
        "faults": [one.check for one in track.faults],
        "notes": track.notes,
        "import_flags": flags,
    }
    lines = [
        f"Wrote {options.output}: {track.axes}, from {rows[0, 0]:.2f} to {rows[-1, 0]:.2f} s.",
        f"The clocks drift by {track.drift_ppm:.2f} ± {track.drift_error_ppm:.2f} ppm.",
        *track.notes,
        f"To import it, give 'sfviewer import' these flags: {command_line(flags)}",
    ]
    if track.onset is None:
        lines.append(
            "The sound began before the recording, so that latency is right only if the whole "
            f"excitation repeats every {track.period:g} s, as its pilots do."
        )
    return Report(facts, "\n".join(lines), [*warnings, *map(str, track.faults)])
