"""Checks of the arguments that several functions of the Python interface share."""

import argparse
import os
import re
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from difflib import get_close_matches
from typing import Any

import numpy as np

from sfviewer.core.base.errors import InputError
from sfviewer.core.base.validation import check_type
from sfviewer.core.data.loudspeakers import unchosen_warnings
from sfviewer.core.data.measurement import Measurement
from sfviewer.core.estimators import method_of
from sfviewer.core.estimators.estimate import Estimate
from sfviewer.core.estimators.workspace import fingerprint
from sfviewer.wording import for_the_terminal


def require_measurement(value: object) -> None:
    """Refuse anything but a `Measurement`."""
    check_type("measurement", value, Measurement, "a Measurement, from sfviewer.load or simulate")


def require_path(name: str, value: object) -> None:
    """Refuse anything but a file's name."""
    check_type(name, value, str | os.PathLike, "a name, as text or a Path")


def chosen_loudspeaker(
    measurement: Measurement, loudspeaker: int | None, estimates: Sequence[Estimate] = ()
) -> int:
    """Return the loudspeaker that is asked for, or that all `estimates` were made from."""
    if loudspeaker is not None:
        measurement.loudspeaker(loudspeaker)
    if not estimates:
        for warning in unchosen_warnings(measurement, loudspeaker):
            warnings.warn(str(warning), stacklevel=4)
        return int(loudspeaker or 0)
    for index in range(measurement.loudspeakers) if loudspeaker is None else [int(loudspeaker)]:
        one = measurement.loudspeaker(index)
        if all(e.fingerprint == fingerprint(one, method_of(e.settings).data) for e in estimates):
            return index
    several = loudspeaker is not None or (len(estimates) > 1 and measurement.loudspeakers > 1)
    other = "measurement or loudspeaker" if several else "measurement"
    raise InputError(f"The estimate is of another {other}. Give the one it was made from.")


def as_options(
    add_arguments: Callable[[argparse.ArgumentParser], None], given: Mapping[str, Any]
) -> argparse.Namespace:
    """Return a command's options, with keyword arguments in place of its flags.

    Each value is checked as its flag's text would be. None leaves a flag out.
    """
    parser = argparse.ArgumentParser(add_help=False)
    add_arguments(parser)
    actions = {action.dest: action for action in parser._actions}
    options = argparse.Namespace(**{name: action.default for name, action in actions.items()})
    for name, value in given.items():
        if name not in actions or name == "output":
            close = get_close_matches(name, actions, 1)
            remedy = (
                f"Did you mean '{close[0]}'?" if close else "The command's help lists its flags."
            )
            raise InputError(f"There is no option {name!r:.40}. {remedy}")
        if value is not None:
            setattr(options, name, _checked(name, actions[name], value))
    return options


def _checked(name: str, action: argparse.Action, value: Any) -> Any:
    def one(item: Any) -> Any:
        text = ",".join(map(str, np.ravel(item).tolist())) if np.ndim(item) else item
        text = os.fspath(text) if isinstance(text, os.PathLike) else str(text)
        parsed = action.type(text) if callable(action.type) else text
        if action.choices is not None and parsed not in action.choices:
            raise argparse.ArgumentTypeError(f"choose from {', '.join(map(str, action.choices))}")
        return parsed

    def use(item: Any) -> Any:
        if not isinstance(action.nargs, int):
            return one(item)
        if np.shape(item) != (action.nargs,):
            raise argparse.ArgumentTypeError(f"give {action.nargs} numbers")
        return [one(part) for part in item]

    try:
        if action.nargs == 0:
            return bool(value)
        if not isinstance(action, argparse._AppendAction):
            return use(value)
        depth = int(action.nargs is not None or action.metavar == "X,Y,Z")
        return [use(item) for item in (value if np.ndim(value) > depth else [value])]
    except (ValueError, TypeError, argparse.ArgumentTypeError) as error:
        raise InputError(f"'{name}' cannot be {value!r:.60}: {error}.") from None


def for_python(text: str | BaseException) -> str:
    """Return a command's message with each flag, such as --max-speed, as its keyword."""
    return re.sub(
        r"(?<![\w-])('?)--([a-z][a-z0-9-]*)\1",
        lambda flag: f"'{flag[2].replace('-', '_')}'",
        for_the_terminal(text),
    )


@contextmanager
def wording_for_python() -> Iterator[None]:
    """Apply `for_python` to the message of any `InputError` that the block raises."""
    try:
        yield
    except InputError as error:
        error.message = for_python(error.message)
        error.args = (error.message,)
        raise


def warn_of(texts: Iterable[str]) -> None:
    """Issue a command's warnings at the line that called a function of the Python interface."""
    for text in dict.fromkeys(texts):
        warnings.warn(for_python(text), stacklevel=4)
