"""Choosing one of a measurement's loudspeakers, and naming it in messages."""

from collections.abc import Iterator
from contextlib import contextmanager

from ..base.arrays import Real, Vector
from ..base.errors import FieldName, InputError, Message
from .measurement import Measurement


def unchosen_warnings(measurement: Measurement, index: int | None) -> tuple[str, ...]:
    """Return the warning that loudspeaker 0 is used, if there are several and none was chosen.

    Parameters
    ----------
    measurement : Measurement
        With all its loudspeakers.
    index : int or None
        The user's choice.

    Examples
    --------
    >>> unchosen_warnings(Measurement.of_loudspeakers([example_measurement] * 2), None)
    ("It has 2 loudspeakers, and loudspeaker 0 was used. Choose one with 'loudspeaker'.",)
    """
    if index is not None or measurement.loudspeakers == 1:
        return ()
    said = f"It has {measurement.loudspeakers} loudspeakers, and loudspeaker 0 was used."
    return (Message(said, " Choose one with ", FieldName("loudspeaker"), "."),)


def cycle_seconds(measurement: Measurement) -> float:
    """Return the time in which a moving microphone hears one RIR of every loudspeaker.

    For stationary microphones it is the length of one RIR.

    Parameters
    ----------
    measurement : Measurement
        With all its loudspeakers, or one that was gated out of a take of several.

    Examples
    --------
    >>> cycle_seconds(Measurement.of_loudspeakers([example_measurement] * 2))
    0.32
    """
    if (moving := measurement.moving) is None:
        return measurement.length / measurement.fs
    return max(measurement.loudspeakers * moving.length, moving.period or 0) / measurement.fs


def loudspeaker_label(index: int, position: Vector | Real | None = None) -> str:
    """Return the name of a loudspeaker for a list to choose from.

    Parameters
    ----------
    index : int
        Its number, counted from 0.
    position : (x, y, z), optional
        Its place in metres.

    Examples
    --------
    >>> loudspeaker_label(1, (2, -0.5, 1.2))
    'Loudspeaker 1 at (2, -0.5, 1.2) m'
    """
    if position is None:
        return f"Loudspeaker {index}"
    place = ", ".join(f"{round(value, 6) + 0.0:.3g}" for value in position)
    return f"Loudspeaker {index} at ({place}) m"


@contextmanager
def naming_loudspeaker(index: int, count: int) -> Iterator[None]:
    """Say which loudspeaker an `InputError` is about, if there are several.

    Parameters
    ----------
    index, count : int
        The loudspeaker that is being worked on, and how many there are.

    Examples
    --------
    >>> try:
    ...     with naming_loudspeaker(1, 2):
    ...         raise InputError("It is silent.")
    ... except InputError as error:
    ...     print(error)
    Loudspeaker 1: It is silent.
    """
    try:
        yield
    except InputError as error:
        if count > 1:
            error.message = Message(f"Loudspeaker {index}: ", error.message)
            error.args = (error.message,)
        raise
