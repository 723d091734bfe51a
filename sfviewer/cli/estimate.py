"""`sfviewer estimate`: fit a measurement, evaluate its RIRs and score them."""

import argparse
import time
from pathlib import Path
from typing import Any

import numpy as np

from sfviewer.core.arrays import Real
from sfviewer.core.engine import Engine
from sfviewer.core.errors import InputError, blaming
from sfviewer.core.estimators import METHODS
from sfviewer.core.io import measurement_file
from sfviewer.core.io.atomic import check_writable
from sfviewer.core.io.points import load_points
from sfviewer.core.measurement import Measurement, RirSet
from sfviewer.core.metrics import Score, in_band
from sfviewer.core.progress import Progress, portion
from sfviewer.core.settings import Settings
from sfviewer.model.choices import settings_from

from .report import Report, vector

_GRID_SPACING = 0.05
_MOST_GRID_POINTS = 8000


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("file", metavar="FILE", help="a measurement")
    add("-o", "--output", metavar="OUT", help="write the RIRs here, as .npz or .mat")
    add(
        "--method",
        choices=METHODS,
        metavar="NAME",
        help=f"{', '.join(METHODS)} (default: krr-md, or the KRR that the file allows)",
    )
    add("--lambda0", type=float, metavar="X", help="regularisation, about 1/SNR (default: 1e-3)")
    add("--beta", type=float, metavar="B", help="strength of the direction (default: 2)")
    add(
        "--direction",
        type=vector,
        metavar="X,Y,Z",
        help="in which the sound travels (default: from the source)",
    )
    add("--features", type=int, metavar="D", help="random features per bin (default: 16)")
    add("--seed", type=int, metavar="S", help="of the random features (default: 0)")
    add(
        "--band",
        type=float,
        nargs=2,
        metavar=("LO", "HI"),
        help="of the NMSE, in Hz (default: all)",
    )
    add(
        "--points",
        metavar="FILE",
        help="where to evaluate (default: the reference positions, else a grid)",
    )


def run(options: argparse.Namespace, progress: Progress) -> Report:
    if options.output is not None:
        _check_output(options.output, [options.file, options.points])
    measurement = measurement_file.load(options.file)
    points = _default_points(measurement) if options.points is None else load_points(options.points)
    engine = Engine(measurement)
    names = "lambda0", "beta", "direction", "features", "seed"
    settings = settings_from(
        engine, options.method, **{name: getattr(options, name) for name in names}
    )

    with blaming(options.file):
        in_band(measurement.frequencies, options.band)
        started = time.perf_counter()
        estimate = engine.fit(settings, portion(progress, 0, 0.8))
        spectra = engine.spectra(estimate, points, portion(progress, 0.8, 0.9))
        rirs = np.fft.irfft(spectra, measurement.length)
        seconds = time.perf_counter() - started
        if measurement.reference and points is measurement.reference.positions:
            score: Score | None = Score.of(
                spectra, measurement.reference.spectra, measurement.fs, measurement.length
            )
        else:
            score = engine.score(estimate, portion(progress, 0.9, 1))
    if options.output is not None:
        result = Measurement(
            measurement.fs,
            stationary=RirSet(rirs, points),
            c=measurement.c,
            source_position=measurement.source_position,
        )
        measurement_file.save(options.output, result)

    facts = {
        **_used_settings(estimate.settings),
        "converged": estimate.converged,
        "seconds": seconds,
        "nmse_db": score and score.nmse_db(options.band),
        "points": len(points),
    }
    return Report(facts, _text(facts, options), [*estimate.warnings, *_ignored(options, settings)])


def _check_output(output: str, inputs: list[str | None]) -> None:
    check_writable(output)
    if Path(output).suffix.lower() not in (".npz", ".mat"):
        raise InputError("It is not a measurement's name. End it in .npz or .mat.", output)
    for name in filter(None, inputs):
        if Path(output).exists() and Path(name).exists() and Path(output).samefile(name):
            raise InputError(
                "It is also an input, which would be lost. Choose another name.", output
            )


def _default_points(measurement: Measurement) -> Real:
    if measurement.reference:
        return measurement.reference.positions
    region, spacing = measurement.region, _GRID_SPACING
    while np.prod(np.maximum(region.size / spacing, 1)) > _MOST_GRID_POINTS:
        spacing *= 1.25
    return region.grid(spacing)


def _used_settings(settings: Settings) -> dict[str, object]:
    """The settings that the method used; None for those that it has no use for."""
    method = METHODS[settings.method]
    return {
        "method": settings.method,
        "lambda0": settings.lambda0 if method.uses_lambda else None,
        "beta": settings.beta if method.uses_beta else 0.0,
        "direction": settings.direction if method.uses_beta else None,
        "features": settings.features if method.uses_features else None,
    }


def _ignored(options: argparse.Namespace, settings: Settings) -> list[str]:
    method = METHODS[settings.method]
    applies = {
        "lambda0": method.uses_lambda,
        "beta": method.uses_beta,
        "direction": method.uses_beta,
        "features": method.uses_features,
    }
    return [
        f"{method.label} has no use for --{name}, so it was ignored."
        for name, used in applies.items()
        if not used and getattr(options, name) is not None
    ]


def _text(facts: dict[str, Any], options: argparse.Namespace) -> str:
    symbols = {"lambda0": "λ0", "beta": "β", "features": "D"}
    parts = [METHODS[facts["method"]].label]
    parts += [f"{symbol} = {facts[name]:.3g}" for name, symbol in symbols.items() if facts[name]]
    if facts["direction"]:
        parts.append("η = ({:.2f}, {:.2f}, {:.2f})".format(*facts["direction"]))
    lines = [f"{', '.join(parts)}: {facts['points']} RIRs in {facts['seconds']:.2f} s."]
    band = "all frequencies" if options.band is None else "{:g}–{:g} Hz".format(*options.band)
    if facts["nmse_db"] is None:
        lines.append("No NMSE: the file has no reference RIRs to compare with.")
    elif np.isnan(facts["nmse_db"]):
        lines.append(f"No NMSE: the reference RIRs are silent over {band}.")
    else:
        lines.append(f"NMSE {facts['nmse_db']:.2f} dB over {band}.")
    if options.output is not None:
        lines.append(f"Wrote {options.output}.")
    return "\n".join(lines)
