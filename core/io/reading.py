"""What all readers share: opening a file, reporting damage, and handling text from a file."""

import os
import stat
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager

from ..base.errors import InputError, naming_file
from ..base.progress import Cancelled
from .signatures import signature, text_encoding
from .unread import why_unread

FilePath = str | os.PathLike[str]
COPY_AGAIN = "Copy or export it again."


def first_bytes(path: FilePath, count: int = 1024) -> bytes:
    r"""Return the start of a file, after checking that it can be read.

    Parameters
    ----------
    path : str or path
        The file.
    count : int, optional
        The largest number of bytes to read.

    Returns
    -------
    bytes

    Raises
    ------
    InputError
        If the file is missing, empty or unreadable, is a folder, a device or a pipe, or has one of
        the formats in `unread`. Every reader starts here, so all give the same cause and remedy.

    Examples
    --------
    >>> np.save("points.npy", np.eye(3))
    >>> first_bytes("points.npy", 6)
    b'\x93NUMPY'
    """
    try:
        mode = os.stat(path).st_mode  # noqa: PTH116 (Path("") would mean this folder)
        if not stat.S_ISREG(mode):
            kind = "a folder" if stat.S_ISDIR(mode) else "a device or a pipe"
            raise InputError(f"It is {kind}. Choose a file.", path)
        with open(path, "rb") as file:  # noqa: PTH123
            start = file.read(count)
    except InputError:
        raise
    except (FileNotFoundError, NotADirectoryError, ValueError):
        raise InputError("The file does not exist. Check its name and folder.", path) from None
    except OSError as error:
        raise InputError(
            f"It cannot be read ({error.strerror}). Check its name and permissions.", path
        ) from error
    if not start:
        raise InputError(f"The file is empty. {COPY_AGAIN}", path)
    if refusal := why_unread(start):
        raise InputError(refusal, path)
    return start


def first_text(path: FilePath, count: int = 1024) -> str:
    """Return the text in a file's first `count` bytes, or "" if it is not a text file."""
    start = first_bytes(path, count)
    if signature(start[:1024]) != "text":
        return ""
    return start.decode(text_encoding(start[:1024]), "replace").replace("\r", "\n")


@contextmanager
def decoding(path: FilePath, format_name: str) -> Iterator[None]:
    """Turn any exception in the block into an `InputError` that says that the file is damaged.

    Libraries raise nearly any exception on damaged bytes. Cancellation and `MemoryError` pass
    through, and an `InputError` keeps its message.

    Parameters
    ----------
    path : str or path
        The file that the block decodes.
    format_name : str
        The format, as it follows "cannot be read as" in the message.

    Examples
    --------
    >>> try:
    ...     with decoding("take.wav", "audio"):
    ...         raise EOFError("no data")
    ... except InputError as error:
    ...     print(error)
    take.wav: It is damaged or cut short, and cannot be read as audio ('no data'). Copy ...
    """
    with naming_file(path):
        try:
            yield
        except (InputError, Cancelled, MemoryError):
            raise
        except Exception as error:
            detail = quoted(str(error) or type(error).__name__, 90)
            raise InputError(
                f"It is damaged or cut short, and cannot be read as {format_name} ({detail}). "
                + COPY_AGAIN
            ) from error


def check_format_version(version: int, newest: int) -> None:
    """Raise `InputError` if a file's format is newer than this program can read.

    Parameters
    ----------
    version : int
        The version that the file states.
    newest : int
        The newest version that the reader knows.

    Examples
    --------
    >>> try:
    ...     check_format_version(2, newest=1)
    ... except InputError as error:
    ...     print(error)
    It has format version 2, which is newer than this sfviewer reads (1). Update sfviewer.
    """
    if version > newest:
        raise InputError(
            f"It has format version {version}, which is newer than this sfviewer reads "
            f"({newest}). Update sfviewer."
        )


def printable(text: str) -> str:
    r"""Return text as one line, with spaces for line ends and terminal control codes.

    Parameters
    ----------
    text : str
        Text from a file, which may hold any character.

    Examples
    --------
    >>> printable("two\nlines")
    'two lines'
    """
    return "".join(letter if letter.isprintable() else " " for letter in text)


def quoted(text: str, longest: int = 40) -> str:
    """Return text from a file in quotes, made printable and short enough for a message.

    Parameters
    ----------
    text : str
        The text to quote.
    longest : int, optional
        The number of characters to keep. An ellipsis replaces the rest.

    Examples
    --------
    >>> print(quoted("Rigid body 1", longest=5))
    'Rigid…'
    """
    shown = printable(text[:longest])
    return f"'{shown}…'" if len(text) > longest else f"'{shown}'"


def listed(names: list[str], most: int = 12) -> str:
    """Return the first `most` names, quoted and separated by commas, and a count of the rest.

    Parameters
    ----------
    names : list of str
        The names, of which long ones are shortened.
    most : int, optional
        How many to show.

    Examples
    --------
    >>> print(listed(["a", "b", "c"], most=2))
    'a', 'b' and 1 more
    """
    shown = ", ".join(quoted(name, 60) for name in names[:most])
    return shown + (f" and {len(names) - most} more" if len(names) > most else "")


def folded(text: str) -> str:
    """Return text for comparison: lower case, stripped, and with Unicode variants unified."""
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text).strip("\ufeff\u200b")
        text = text.replace("−", "-").replace("–", "-")
    return text.strip().lower()
