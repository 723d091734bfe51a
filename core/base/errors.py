"""The one error that users are meant to see, and messages that name a field to change.

The core does not know whether a field is a flag, a control or a keyword argument. It names the
field, and each front end words it: see `sfviewer/wording.py` and `ui/shell/wording.py`.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from os import PathLike, fspath


@dataclass(frozen=True)
class FieldName:
    """A value that the user can change, as a message refers to it.

    Parameters
    ----------
    name : str
        The field's name in the core, such as "max_frequency".
    value : str, optional
        The value that the message suggests for it.

    Examples
    --------
    >>> print(FieldName("max_frequency", "500"))
    max_frequency = 500
    """

    name: str
    value: str = ""

    def __str__(self) -> str:
        return f"{self.name} = {self.value}" if self.value else f"'{self.name}'"


Wording = Callable[[FieldName], str]
"""How a front end refers to a field."""


class Message(str):
    """Text that names fields. As a plain string, it gives their names in the core.

    Parameters
    ----------
    *parts : str or FieldName
        The pieces of the text, in order. A piece may itself be a `Message`.

    Examples
    --------
    >>> message = Message("Lower ", FieldName("max_frequency"), ".")
    >>> print(message)
    Lower 'max_frequency'.
    >>> worded(message, lambda field: field.name.upper())
    'Lower MAX_FREQUENCY.'
    """

    parts: tuple[str | FieldName, ...]

    def __new__(cls, *parts: str | FieldName) -> "Message":
        message = super().__new__(cls, "".join(map(str, parts)))
        message.parts = parts
        return message


class InputError(ValueError):
    """Input that cannot be used. The message gives the file, the cause and the remedy.

    Parameters
    ----------
    message : str
        The cause and the remedy. It is kept as the attribute `message`.
    file : str or path, optional
        The file at fault. It is kept as the attribute `file`, a string or None.

    Examples
    --------
    >>> import sfviewer
    >>> try:
    ...     sfviewer.load("absent.npz")
    ... except sfviewer.InputError as error:
    ...     print(error.file)
    absent.npz
    """

    def __init__(self, message: str, file: str | PathLike[str] | None = None) -> None:
        super().__init__(message)
        self.message = message
        self.file = None if file is None else fspath(file)

    def __str__(self) -> str:
        return str(self.message) if self.file is None else f"{self.file}: {self.message}"


def worded(text: str | BaseException, wording: Wording) -> str:
    """Return a message or an error as text, with its fields in a front end's words.

    Parameters
    ----------
    text : str or exception
        A `Message`, an `InputError`, or anything else, which is returned as it prints.
    wording : callable
        Gives the words for one `FieldName`.

    Returns
    -------
    str

    Examples
    --------
    >>> error = InputError(Message("Lower ", FieldName("beta"), "."), "take.npz")
    >>> worded(error, lambda field: field.name.upper())
    'take.npz: Lower BETA.'
    """
    if isinstance(text, InputError):
        message = worded(text.message, wording)
        return message if text.file is None else f"{text.file}: {message}"
    if not isinstance(text, Message):
        return str(text)
    return "".join(
        wording(part) if isinstance(part, FieldName) else worded(part, wording)
        for part in text.parts
    )


@contextmanager
def naming_file(file: str | PathLike[str] | None) -> Iterator[None]:
    """Name a file in any `InputError` that is raised inside the block and names none yet.

    Parameters
    ----------
    file : str, path or None
        The file that the block reads or writes, if there is one.

    Examples
    --------
    >>> try:
    ...     with naming_file("take.wav"):
    ...         raise InputError("It is silent.")
    ... except InputError as error:
    ...     print(error)
    take.wav: It is silent.
    """
    try:
        yield
    except InputError as error:
        if error.file is None and file is not None:
            error.file = fspath(file)
        raise
