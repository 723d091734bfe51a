"""The flags that `analyse` and `render` share, which choose what an analysis covers."""

import argparse

from sfviewer.core.analysis.bands import checked_band
from sfviewer.core.analysis.response import SMOOTHINGS
from sfviewer.core.base.arrays import Real
from sfviewer.core.data.measurement import Measurement
from sfviewer.core.data.metrics import in_band
from sfviewer.model.numbers import format_band
from sfviewer.model.probes import NEAR_ENOUGH
from sfviewer.model.session import Session


def add_smoothing(parser: argparse._ActionsContainer) -> None:
    """Add --smoothing, which is None unless it is given."""
    choices = sorted(SMOOTHINGS)
    parser.add_argument(
        "--smoothing",
        type=int,
        choices=choices,
        metavar="N",
        help=f"smooth responses over 1/N octave: {', '.join(map(str, choices[1:]))}, or 0 for none "
        "(default: a project's choice, or else 0)",
    )


def with_choices(
    session: Session, options: argparse.Namespace, measurement: Measurement
) -> tuple[Session, list[str]]:
    """Return the session with --smoothing and --band, and a warning if the band had to be cut."""
    if options.smoothing is not None:
        session = session.with_analysis(smoothing=options.smoothing)
    if options.band is None:
        return session, []
    band = checked_band(options.band, measurement)
    in_band(measurement.frequencies, band)
    low, high = options.band
    cut = f"Only {format_band(*band)} of the band {low:g}–{high:g} Hz was measured, and is used."
    return session.with_analysis(band=band), [] if band == (low, high) else [cut]


def outside_warnings(points: Real, measurement: Measurement) -> list[str]:
    """Return a warning if any of the points (E, 3) lies outside the measured region."""
    region = measurement.region
    gaps = abs(points - points.clip(region.lower, region.upper)).max(axis=1)
    if not (count := int((gaps > NEAR_ENOUGH).sum())):
        return []
    which = f"{count} of the {len(points)} points {'lies' if count == 1 else 'lie'}"
    return [
        f"{'The point lies' if len(points) == 1 else which} outside the measured region, by up to "
        f"{gaps.max():.2f} m. The estimate soon becomes a guess there. Check that the points are "
        "in metres, and in the measurement's axes."
    ]
