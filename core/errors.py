"""The one error that users are meant to see."""

from collections.abc import Iterator
from contextlib import contextmanager
from os import PathLike, fspath


class InputError(ValueError):
    """Input that cannot be used. The message gives the file, the cause and the remedy."""

    def __init__(self, message: str, file: str | PathLike[str] | None = None) -> None:
        super().__init__(message)
        self.message = message
        self.file = None if file is None else fspath(file)

    def __str__(self) -> str:
        return self.message if self.file is None else f"{self.file}: {self.message}"


@contextmanager
def blaming(file: str | PathLike[str]) -> Iterator[None]:
    """Name `file` in any InputError that names no file yet."""
    try:
        yield
    except InputError as error:
        if error.file is None:
            error.file = fspath(file)
        raise
