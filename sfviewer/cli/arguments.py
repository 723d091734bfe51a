"""The commands' argument parser, and the value types and flags that several commands share."""

import argparse
import re
from collections.abc import Callable
from contextlib import suppress
from typing import Any, NoReturn

from sfviewer.core.base.errors import InputError

AUTO = "auto"
SETTINGS = "lambda0", "beta", "direction", "features", "seed"


class Parser(argparse.ArgumentParser):
    """A parser that reports a usage error in one line, and reads "-1,0,0" and "-1e-3" as values."""

    def __init__(self, **options: Any) -> None:
        # An abbreviation that works today would break when a later flag shares its prefix.
        super().__init__(allow_abbrev=False, **options)
        self._negative_number_matcher = re.compile(r"^-\.?\d")

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}. See '{self.prog} --help'.")


def vector(text: str) -> tuple[float, float, float]:
    """Parse an argument of the form X,Y,Z."""
    try:
        x, y, z = (float(part) for part in text.split(","))
    except ValueError:
        raise argparse.ArgumentTypeError(f"'{text}' is not three numbers X,Y,Z") from None
    return x, y, z


def _or_auto(parse: Callable[[str], Any], wanted: str) -> Callable[[str], Any]:
    def parsed(text: str) -> Any:
        try:
            return AUTO if text.lower() == AUTO else parse(text)
        except (ValueError, argparse.ArgumentTypeError):
            raise argparse.ArgumentTypeError(f"'{text}' is not {wanted} or 'auto'") from None

    return parsed


number_or_auto = _or_auto(float, "a number")


def given_settings(options: argparse.Namespace) -> dict[str, Any]:
    """Return the values of those `SETTINGS` whose flags were given, and those of --set."""
    values = {name: getattr(options, name) for name in SETTINGS}
    return {name: value for name, value in values.items() if value is not None} | dict(
        options.set or ()
    )


def add_set(parser: argparse._ActionsContainer) -> None:
    """Add --set, for the parameters of plug-ins."""
    text = "a parameter of a plug-in method; repeat it for more"
    parser.add_argument("--set", type=_assignment, action="append", metavar="NAME=VALUE", help=text)


def _assignment(text: str) -> tuple[str, Any]:
    name, equals, value = (part.strip() for part in text.partition("="))
    if not (equals and name.isidentifier()) or name in ("method", "measurement"):
        raise argparse.ArgumentTypeError(f"'{text}' is not a parameter's NAME=VALUE")
    for kind in (int, float):
        with suppress(ValueError):
            return name, kind(value)
    return name, {"true": True, "false": False}.get(value.lower(), value)


def method_name(text: str) -> str:
    """Parse the name of a method, which may be a plug-in's or "auto"."""
    from sfviewer.core.estimators import method_named

    try:
        return AUTO if text.strip().lower() == AUTO else method_named(text.strip()).name
    except InputError as error:
        raise argparse.ArgumentTypeError(str(error).rstrip(".")) from None


def add_loudspeaker(parser: argparse._ActionsContainer, default: str = "0") -> None:
    """Add --loudspeaker, which is None unless it is given."""
    text = f"which of a measurement's loudspeakers, from 0 (default: {default})"
    parser.add_argument("--loudspeaker", type=int, metavar="K", help=text)


def add_settings(parser: argparse.ArgumentParser, default_band: str | None = None) -> None:
    """Add a flag for each of `SETTINGS`, and --band.

    `default_band` describes the band over which the command reports its NMSE by default, if that
    is not the one that auto aims at.
    """
    band = (
        "20 Hz, or 0.02 × the rate if that is lower, to 0.48 × the rate, "
        "but not below the measurement's lowest frequency"
    )
    if default_band:
        band = f"{default_band} for the NMSE; for auto, {band}"
    add = parser.add_argument
    add(
        "--lambda0",
        type=number_or_auto,
        metavar="X|auto",
        help="regularisation, about 1/SNR (default: 1e-3)",
    )
    add(
        "--beta",
        type=number_or_auto,
        metavar="B|auto",
        help="how strongly the direction is favoured (default: 2)",
    )
    add(
        "--direction",
        type=_or_auto(vector, "three numbers X,Y,Z"),
        metavar="X,Y,Z|auto",
        help="the sound's direction of travel (default: from the source if known, else auto)",
    )
    add("--features", type=int, metavar="D", help="random features per bin (default: 16)")
    add("--seed", type=int, metavar="S", help="the seed of the random features (default: 0)")
    add_set(parser)
    add(
        "--band",
        type=float,
        nargs=2,
        metavar=("LO", "HI"),
        help=f"the band in Hz of the NMSE, which auto minimises (default: {band})",
    )


def project_warnings(file: str) -> list[str]:
    """Return a warning if `file` is a project, for a command that ignores a project's choices."""
    from sfviewer.model.project import SUFFIX

    warning = "Only the project's measurement was used. The flags give the settings."
    return [warning] if file.lower().endswith(SUFFIX) else []
