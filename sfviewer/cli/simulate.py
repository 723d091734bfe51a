"""`sfviewer simulate`: write the measurement of a preset or a scene file."""

import argparse
from dataclasses import replace

from sfviewer.core.base.progress import Progress, portion
from sfviewer.core.io import containers, measurement_file
from sfviewer.core.io.atomic import check_output
from sfviewer.core.simulation import crosscheck
from sfviewer.core.simulation.presets import find_scene, preset_names
from sfviewer.core.simulation.simulate import simulate

from .report import Report


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the command's arguments to its parser."""
    parser.add_argument(
        "preset",
        nargs="?",
        default="paper",
        metavar="PRESET",
        help=f"one of {', '.join(preset_names())}, or a scene's .json file (default: paper)",
    )
    parser.add_argument("-o", "--output", required=True, metavar="OUT", help=".npz or .mat")
    parser.add_argument("--seed", type=int, metavar="S", help="for the noise and random layouts")


def run(options: argparse.Namespace, progress: Progress) -> Report:
    """Simulate the scene, check it against pyroomacoustics, and write the measurement."""
    scene = find_scene(options.preset)
    if options.seed is not None:
        scene = replace(scene, seed=options.seed)
    check_output(options.output, containers.SUFFIXES)
    simulation = simulate(scene, portion(progress, 0, 0.6))
    progress(0.6, "Checking against pyroomacoustics")
    deviation = crosscheck.deviation_db(simulation)
    measurement, warnings = simulation.measurement, list(simulation.warnings)
    measurement_file.save(options.output, measurement)

    facts = {
        "output": options.output,
        "fs": scene.fs,
        "length": scene.length,
        "samples": scene.samples if scene.paths else 0,
        "moving": len(scene.paths),
        "stationary": len(measurement.stationary.rirs) if measurement.stationary else 0,
        "rt60": simulation.rt60,
        "seed": scene.seed,
        "pyroomacoustics_db": deviation,
    }
    take = f" for {scene.seconds:g} s" if scene.paths else ""
    lines = [
        f"Wrote {options.output}: simulated at {scene.fs:g} Hz, RIRs of {scene.length} samples.",
        f"Microphones: {facts['moving']} moving{take}, {facts['stationary']} stationary.",
        f"Measured RT60: {simulation.rt60:.3f} s." if simulation.rt60 else "It is a free field.",
    ]
    if deviation is not None:
        lines.append(f"Deviation from pyroomacoustics: {deviation:.0f} dB.")
        if deviation > crosscheck.TOLERANCE_DB:
            warnings.append(
                f"The field differs from pyroomacoustics' by {deviation:.0f} dB, more than "
                f"{crosscheck.TOLERANCE_DB:.0f} dB. Do not trust errors below that level."
            )
    return Report(facts, "\n".join(lines), warnings)
