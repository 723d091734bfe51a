"""`sfviewer excitation`: write the periodic sweep as a WAV to play."""

import argparse

from sfviewer.core.base.progress import Progress
from sfviewer.core.data.measurement import SPEED_OF_SOUND
from sfviewer.core.io.atomic import check_output
from sfviewer.core.io.excitation import RATES, Excitation

from .report import Report


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the flags that describe the sweep."""
    usual = Excitation()
    parser.add_argument("-o", "--output", required=True, metavar="OUT.wav")
    for flag, name, meaning, default in (
        ("--max-frequency", "F", "the top frequency in Hz", usual.max_frequency),
        ("--min-frequency", "F", "the lowest frequency in Hz", usual.min_frequency),
        ("--period", "S", "each RIR's seconds, no shorter than the room's RT60", usual.period),
        ("--seconds", "T", "how long the take will last", usual.seconds),
    ):
        text = f"{meaning} (default: {default:g})"
        parser.add_argument(flag, type=float, default=default, metavar=name, help=text)
    parser.add_argument(
        "--rate", type=int, choices=RATES, default=usual.rate, help="in Hz (default: %(default)s)"
    )
    parser.add_argument(
        "--channels", type=int, default=1, metavar="S", help="one for each loudspeaker (default: 1)"
    )
    parser.add_argument("--pilot", action="store_true", help="add the signals to track by")
    parser.add_argument(
        "--subwoofer",
        type=int,
        action="append",
        metavar="K",
        help="a channel that plays no pilot, from 0; repeat it for more",
    )


def run(options: argparse.Namespace, progress: Progress) -> Report:
    """Write the sweep, and report how fast the microphone may move."""
    check_output(options.output, [".wav"])
    signal = Excitation(
        options.max_frequency,
        options.period,
        options.seconds,
        options.rate,
        options.min_frequency,
        options.channels,
        options.pilot,
        tuple(options.subwoofer or ()),
    )
    signal.write(options.output, progress)
    limit = signal.speed_limit(SPEED_OF_SOUND)
    facts = {
        "output": options.output,
        "fs": signal.rate,
        "period": signal.period,
        "periods": signal.periods,
        "max_speed": limit,
        "channels": signal.channels,
        "pilot": signal.pilot,
    }
    more = f", for each of {signal.channels} loudspeakers" if signal.channels > 1 else ""
    more += ", with pilots" if signal.pilot else ""
    text = (
        f"Wrote {options.output}: {signal.periods} sweeps of {signal.cycle_seconds:g} s up to "
        f"{signal.max_frequency:g} Hz, at {signal.rate} Hz{more}.\n"
        f"Move the microphone no faster than {limit:.2g} m/s."
    )
    return Report(facts, text)
