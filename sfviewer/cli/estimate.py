"""`sfviewer estimate`: fit a measurement, evaluate its RIRs and score them."""

import argparse
import time
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from sfviewer.core.base.arrays import Real
from sfviewer.core.base.errors import InputError, naming_file
from sfviewer.core.base.progress import Progress, portion
from sfviewer.core.base.validation import checked_number
from sfviewer.core.data.loudspeakers import unchosen_warnings
from sfviewer.core.data.measurement import Measurement, RirSet
from sfviewer.core.data.metrics import Score, in_band
from sfviewer.core.data.settings import Settings
from sfviewer.core.dsp.reduce import first_seconds, up_to_frequency
from sfviewer.core.estimators import METHODS, method_of
from sfviewer.core.estimators.engine import Engine
from sfviewer.core.fit import AUTO, fit, requested_settings
from sfviewer.core.importing.health.health import grave_faults
from sfviewer.core.io import containers, measurement_file
from sfviewer.core.io.rir_export import check_export_path, export_rirs
from sfviewer.core.io.rirs import load_points
from sfviewer.core.quality.uncertainty import against_measurement, uncertainty
from sfviewer.core.simulation.presets import preset_names
from sfviewer.model.pins import reported_settings
from sfviewer.wording import for_the_terminal

from .arguments import add_loudspeaker, add_settings, given_settings, method_name, project_warnings
from .report import Report

_GRID_SPACING = 0.05
_MOST_GRID_POINTS = 8000


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add this command's arguments to `parser`."""
    add = parser.add_argument
    add("file", metavar="FILE", help="a measurement")
    add("-o", "--output", metavar="OUT", help="write the RIRs here, as .npz, .mat, .sofa or .wav")
    text = "give a WAV the one gain that puts its highest peak at -1 dBFS"
    add("--normalise", action="store_true", help=text)
    add(
        "--method",
        type=method_name,
        metavar="NAME",
        help=f"{', '.join(METHODS)}, a plug-in's name, or auto for the one with the least "
        "predicted error (default: krr-md, or the KRR that the file allows)",
    )
    add_loudspeaker(parser)
    add_settings(parser, default_band="every measured bin")
    add(
        "--points",
        metavar="FILE",
        help="where to evaluate (default: the reference positions, else a grid)",
    )
    add("--max-frequency", type=float, metavar="F", help="solve only up to F Hz, at a rate of 2 F")
    add("--seconds", type=float, metavar="T", help="solve only the first T s of the recording")
    add(
        "--uncertainty",
        action="store_true",
        help="predict the error from the recording alone, and write error_power and "
        "difference_power",
    )


def run(options: argparse.Namespace, progress: Progress) -> Report:
    """Estimate the RIRs, write them if asked to, and report the settings and the error."""
    if options.normalise and Path(options.output or "").suffix.lower() != ".wav":
        raise InputError("--normalise needs -o with a name that ends in .wav.")
    if options.output is not None:
        check_export_path(options.output, [options.file, options.points])
    if options.file in preset_names() and not Path(options.file).exists():
        remedy = f"Make one with 'sfviewer simulate {options.file} -o take.npz'."
        raise InputError(f"It is a preset, not a measurement file. {remedy}", options.file)
    held, read_warnings = measurement_file.load_with_warnings(options.file)
    loudspeaker = options.loudspeaker or 0
    with naming_file(options.file):
        whole = held.loudspeaker(loudspeaker)
        measurement = _part_asked_for(whole, options, portion(progress, 0, 0))
    points, point_warnings = (
        (_default_points(measurement), ())
        if options.points is None
        else load_points(options.points)
    )
    engine = Engine(measurement)
    settings, auto = requested_settings(measurement, options.method, **given_settings(options))
    fitting = portion(progress, 0, 0.5 if options.uncertainty else 1)

    with naming_file(options.file):
        in_band(measurement.frequencies, options.band)
        started = time.perf_counter()
        estimate = fit(engine, settings, auto, portion(fitting, 0, 0.8), options.band)
        spectra = engine.spectra(estimate, points, portion(fitting, 0.8, 0.9))
        rirs = np.fft.irfft(spectra, measurement.length)
        seconds = time.perf_counter() - started
        if measurement.reference and points is measurement.reference.positions:
            score: Score | None = engine.score_of(spectra)
        else:
            score = engine.score(estimate, portion(fitting, 0.9, 1))
        warnings = [
            *read_warnings,
            *project_warnings(options.file),
            *map(for_the_terminal, unchosen_warnings(held, options.loudspeaker)),
            *point_warnings,
            *estimate.warnings,
            *_ignored(options, estimate.settings),
        ]
        data = method_of(estimate.settings).data
        faults = grave_faults(whole, data, portion(fitting, 1, 1))
        warnings += [f"{one.message} {for_the_terminal(one.remedy)}" for one in faults]
        region = measurement.region
        if options.points and not region.contains(points, -max(region.size.max(), 1.0)):
            warnings.append(
                "Some points lie far outside the measured region, where the estimate says "
                "nothing. Check that they are in metres, and in the measurement's axes."
            )
        if score and options.band is None:
            warnings += _unplayed(measurement, score)
        prediction, extra = {}, {}
        if options.uncertainty:
            judged = uncertainty(engine, estimate, portion(progress, 0.5, 0.9))
            powers = judged.of_spectra(points, spectra, portion(progress, 0.9, 1))
            extra = {"error_power": powers.error, "difference_power": powers.difference}
            measured = judged.score_of(replace(powers, error=powers.difference))
            prediction = {
                "predicted_nmse_db": judged.score_of(powers).nmse_db(options.band),
                "predicted_difference_db": measured.nmse_db(options.band),
                "summary": against_measurement(judged).summary(),
            }
            warnings += [warning for warning in judged.warnings if warning not in warnings]
    if options.output is not None:
        export_rirs(
            options.output, measurement, RirSet(rirs, points), None, extra, options.normalise
        )
        if extra and Path(options.output).suffix.lower() not in containers.SUFFIXES:
            warnings.append(
                "Only .npz and .mat have a place for error_power and difference_power, so they "
                "were left out."
            )

    facts = {
        **reported_settings(estimate.settings),
        "loudspeaker": loudspeaker,
        "converged": estimate.converged,
        "seconds": seconds,
        "nmse_db": score and score.nmse_db(options.band),
        "points": len(points),
        **prediction,
    }
    return Report(facts, _text(facts, options, measurement, held.loudspeakers > 1), warnings)


def _part_asked_for(
    measurement: Measurement, options: argparse.Namespace, progress: Progress
) -> Measurement:
    """Cut the measurement down as --seconds and --max-frequency ask."""
    period = measurement.length / measurement.fs
    if options.seconds is not None:
        if measurement.moving is None:
            raise InputError("It has no moving microphone to cut short. Leave out --seconds.")
        seconds = checked_number("--seconds", options.seconds, period, 1e7, " s")
        if seconds < measurement.moving.samples / measurement.fs:
            measurement = first_seconds(measurement, seconds)
    if options.max_frequency is not None:
        top = checked_number("--max-frequency", options.max_frequency, 4 / period, 1e6, " Hz")
        measurement = up_to_frequency(measurement, top, progress)
    return measurement


def _default_points(measurement: Measurement) -> Real:
    if measurement.reference:
        return measurement.reference.positions
    region, spacing = measurement.region, _GRID_SPACING
    while np.prod(np.maximum(region.size / spacing, 1)) > _MOST_GRID_POINTS:
        spacing *= 1.25
    return region.grid(spacing)


def _ignored(options: argparse.Namespace, settings: Settings) -> list[str]:
    method = method_of(settings)
    return [
        f"{method.label} has no use for --{name}, so it was ignored."
        for name in given_settings(options)
        if not method.accepts(name)
    ]


def _unplayed(measurement: Measurement, score: Score) -> list[str]:
    """Return a warning if most of the error lies at frequencies that were not played."""
    recording = measurement.moving
    if recording is None or not recording.period:
        return []
    power = np.abs(np.fft.rfft(recording.excitation)[:: recording.period // recording.length]) ** 2
    played = power > 1e-3 * power.mean()
    if not score.error[~played].sum() > score.error[played].sum():
        return []
    low, high = score.frequencies[played][[0, -1]]
    return [
        "Most of the error is at frequencies that the loudspeaker did not play. To leave them "
        f"out, give --band {low:g} {high:g}."
    ]


def _text(
    facts: dict[str, Any], options: argparse.Namespace, measurement: Measurement, several: bool
) -> str:
    symbols = {"lambda0": "λ0", "beta": "β"}
    title = METHODS[facts["method"]].title
    parts = [f"Auto chose {title}" if options.method == AUTO else title]
    if "parameters" in facts:
        parts += [f"{name} = {value}" for name, value in facts["parameters"].items()]
    else:
        parts += [f"{sign} = {facts[name]:.3g}" for name, sign in symbols.items() if facts[name]]
        if facts["features"]:
            parts.append(f"D = {facts['features']}")
        if facts["direction"]:
            parts.append("η = ({:.2f}, {:.2f}, {:.2f})".format(*facts["direction"]))
    if several:
        parts.append(f"loudspeaker {facts['loudspeaker']}")
    lines = [f"{', '.join(parts)}: {facts['points']} RIRs in {facts['seconds']:.2f} s."]
    low, high = options.band or (0, measurement.fs / 2)
    low = measurement.min_frequency if low < measurement.min_frequency < high else low
    band = f"{low:g}–{high:g} Hz" if options.band or low else "all frequencies"
    if facts["nmse_db"] is None:
        lines.append("No NMSE: the file has no reference RIRs to compare with.")
    elif np.isnan(facts["nmse_db"]):
        lines.append(f"No NMSE: the reference RIRs are silent over {band}.")
    else:
        lines.append(f"NMSE {facts['nmse_db']:.2f} dB over {band}.")
    if options.uncertainty:
        predicted = facts["predicted_nmse_db"]
        lines.append(
            f"No predicted NMSE: the loudspeaker played nothing over {band}."
            if np.isnan(predicted)
            else f"Predicted NMSE {predicted:.1f} dB over {band}, from the recording alone. "
            f"Against a new measurement, expect {facts['predicted_difference_db']:.1f} dB."
        )
        lines.append(facts["summary"])
    if measurement.min_frequency:
        lines.append(f"Nothing is estimated below {measurement.min_frequency:g} Hz.")
    if options.output is not None:
        lines.append(f"Wrote {options.output}.")
    return "\n".join(lines)
