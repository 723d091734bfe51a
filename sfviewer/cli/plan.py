"""`sfviewer plan`: plan a path, find how long to record, or judge a path."""

import argparse
from typing import Any

import numpy as np

from sfviewer.core.base.arrays import Real
from sfviewer.core.base.errors import InputError, naming_file
from sfviewer.core.base.progress import Progress, portion
from sfviewer.core.base.validation import checked_points
from sfviewer.core.data.geometry import Box
from sfviewer.core.data.measurement import Measurement
from sfviewer.core.io.atomic import check_output
from sfviewer.core.planning import (
    Goal,
    Plan,
    Trajectory,
    forecast,
    next_places,
    plan_for_target,
    plan_path,
)
from sfviewer.core.planning.files import load_paths

from .arguments import vector
from .report import Report


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the command's arguments to its parser."""
    add = parser.add_argument
    add("--region", type=vector, metavar="X,Y,Z", help="the region's sides in metres")
    add("--max-frequency", type=float, metavar="F", help="the top frequency in hertz")
    add("--max-speed", type=float, metavar="V", help="the microphone's top speed in m/s")
    length = parser.add_mutually_exclusive_group()
    length.add_argument("--seconds", type=float, metavar="T", help="how long to record")
    length.add_argument(
        "--target", type=float, metavar="DB", help="record as long as this NMSE takes, such as -15"
    )
    add("--period", type=float, metavar="S", help=f"of the signal (default: {Goal.period:g} s)")
    add("--snr", type=float, default=Goal.snr_db, metavar="DB", help="(default: %(default)g dB)")
    add(
        "--path",
        metavar="FILE",
        help="a measurement, or a table of time, x, y, z, to judge; with --seconds or --target, "
        "to add to. A measurement gives the defaults of region, top frequency and period",
    )
    add("-o", "--output", metavar="PATH.csv", help="for time, x, y, z about the region's centre")


def run(options: argparse.Namespace, progress: Progress) -> Report:
    """Plan a path or judge a given one, and report the error to expect."""
    return planned(options, progress)[0]


def planned(
    options: argparse.Namespace, progress: Progress, held: Measurement | None = None
) -> tuple[Report, Plan | None]:
    """Return the report and any new plan. A measurement that is `held` stands for --path."""
    planning, plan = _check_usage(options), None
    earlier: list[Trajectory] = Trajectory.all_in(held) if held else []
    measurement, doubts = held, tuple[str, ...]()
    if options.path and not held:
        earlier, measurement, doubts = load_paths(options.path)
    goal = _goal(options, earlier, measurement)
    low, high = goal.band
    facts: dict[str, Any] = {"band": goal.band, "centre": goal.region.centre}
    lines, warnings = [], []
    if planning:
        if options.target is None:
            plan = plan_path(goal, options.seconds, options.max_speed, earlier, progress)
        else:
            plan = plan_for_target(goal, options.target, options.max_speed, earlier, progress)
        expected, warnings = plan.forecast, list(plan.warnings)
        seconds, speed = plan.trajectory.seconds, plan.trajectory.speeds.max()
        facts |= {"output": options.output, "seconds": seconds, "max_speed": speed}
        more = " more" if earlier else ""
        lines.append(f"Record for {seconds:g} s{more}, at up to {speed:.2f} m/s.")
        if options.output:
            plan.save(options.output)
            lines.append(f"Wrote {options.output}.")
    else:
        with naming_file(options.path):
            expected = forecast(goal, earlier, portion(progress, 0, 0.5))
            places, errors = next_places(goal, earlier, progress=portion(progress, 0.5, 1))
        facts["next_places"] = places
        lines += [
            f"Go next to {_point(place)}, where the expected error is {error:.1f} dB."
            for place, error in zip(places, errors, strict=True)
        ]
    facts["expected_nmse_db"] = expected.nmse_db
    summary = (
        f"Expected NMSE: {expected.nmse_db:.1f} dB over {low:g}–{high:g} Hz, for KRR-M with a "
        f"period of {goal.period:g} s at {goal.snr_db:g} dB SNR."
    )
    if earlier:
        summary += f"\nThe region's centre is at {_point(goal.region.centre)} in {options.path}."
    if measurement is not None:
        summary += (
            "\nThe SNR is assumed (--snr), not measured. For the error of the recording itself, "
            "use 'sfviewer estimate --uncertainty'."
        )
    if any(not goal.region.contains(path.known, -goal.region.size.max()) for path in earlier):
        warnings.append("The path goes far outside the region. Check that it is in metres.")
    return Report(facts, "\n".join([summary, *lines]), [*doubts, *warnings]), plan


def _check_usage(options: argparse.Namespace) -> bool:
    """Refuse flags that do not go together. Return whether a path is to be planned."""
    planning = options.seconds is not None or options.target is not None
    if not planning and (options.output or not options.path):
        raise InputError("Give --seconds or --target to plan a path, or only --path to judge one.")
    if planning and options.max_speed is None:
        raise InputError("Give --max-speed, the microphone's top speed in m/s.")
    if options.output:
        check_output(options.output, [".csv"], [options.path])
    return planning


def _goal(
    options: argparse.Namespace, earlier: list[Trajectory], measurement: Measurement | None
) -> Goal:
    """Return the goal that the flags give, with defaults from the measurement if there is one."""
    if measurement is None and None in (options.region, options.max_frequency):
        raise InputError("Give --region and --max-frequency, or a measurement as --path.")
    given = {"max_frequency": options.max_frequency, "period": options.period}
    values: dict[str, Any] = {"snr_db": options.snr}
    if measurement is not None:
        values = vars(Goal.of(measurement, options.snr)).copy()
    if options.region is not None:
        size = checked_points("region", options.region)[0]
        region = Box.centred(measurement.region.centre if measurement else (0, 0, 0), size)
        if measurement is None and earlier and not region.contains(earlier[0].known, -1e-6):
            region = Box.centred(Box.around(earlier[0].known).centre, size)
        given["region"] = region
    return Goal(**values | {name: value for name, value in given.items() if value is not None})


def _point(point: Real) -> str:
    return "(" + ", ".join(f"{value:.2f}" for value in np.round(point, 2) + 0.0) + ") m"
