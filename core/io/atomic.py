"""Writing a file so that a failure leaves the old one as it was."""

import errno
import os
import shutil
import sys
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from ..base.errors import InputError
from .drafts import clear_drafts, new_draft
from .reading import FilePath

_OPEN_FILES_ARE_LOCKED = sys.platform == "win32"
_RETRY_SECONDS = (0.02, 0.08, 0.3)


class NotReplaceable(InputError):
    """An existing file that cannot be replaced, although another name in its folder may work.

    Parameters
    ----------
    message : str
        The cause and the remedy.
    file : str or path, optional
        The file at fault.

    Examples
    --------
    >>> Path("errors.csv").mkdir()
    >>> try:
    ...     check_writable("errors.csv")
    ... except NotReplaceable as error:
    ...     print(error)
    errors.csv: It is a folder or a device. Give a file name.
    """


@contextmanager
def replacing(path: FilePath) -> Iterator[Path]:
    """Write a file through a temporary one, which replaces it only if the block succeeds.

    Parameters
    ----------
    path : str or path
        The file to create or replace.

    Yields
    ------
    Path
        The temporary file to write. It is in the same folder and has the same suffix.

    Raises
    ------
    InputError
        If the file cannot be written. This replaces any `OSError` in the block.

    Examples
    --------
    >>> _ = Path("notes.txt").write_text("old")
    >>> with suppress(RuntimeError), replacing("notes.txt") as draft:
    ...     _ = draft.write_text("new")
    ...     raise RuntimeError
    >>> Path("notes.txt").read_text()
    'old'
    """
    target = Path(os.path.realpath(path))  # replace a link's target, not the link
    check_writable(path)
    clear_drafts(target.parent)
    with _explaining(path), new_draft(target.parent, Path(path).suffix) as draft:
        yield draft
        with draft.open("rb+") as written:
            os.fsync(written.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        _unless_held_open(path, lambda: draft.replace(target))


def check_output(
    path: FilePath, suffixes: Sequence[str], inputs: Iterable[FilePath | None] = ()
) -> None:
    """Raise `InputError` if a file cannot or should not be written. Call it before long work.

    Parameters
    ----------
    path : str or path
        The file to write.
    suffixes : sequence of str
        The allowed suffixes, in lower case and with the dot.
    inputs : iterable of str, path or None, optional
        Files that must not be overwritten.

    Examples
    --------
    >>> Path("take.npz").touch()
    >>> try:
    ...     check_output("take.npz", [".npz"], inputs=["take.npz"])
    ... except InputError as error:
    ...     print(error)
    take.npz: It is also an input, which would be lost. Choose another name.
    """
    if Path(path).suffix.lower() not in suffixes:
        *others, last = suffixes
        ends = f"{', '.join(others)} or {last}" if others else last
        raise InputError(f"The format is not known. End the name in {ends}.", path)
    check_writable(path)
    with _explaining(path), new_draft(Path(os.path.realpath(path)).parent):
        pass
    for name in filter(None, inputs):
        with suppress(OSError):  # a missing input is reported when it is read
            if Path(path).samefile(name):
                raise InputError(
                    "It is also an input, which would be lost. Choose another name.", path
                )


def check_writable(path: FilePath) -> None:
    """Raise `InputError` if a file has no folder, or `NotReplaceable` if it must stay as it is.

    Parameters
    ----------
    path : str or path
        The file to write. It may not be a folder, read-only, or locked by another program.

    Examples
    --------
    >>> check_writable("new.csv")
    """
    target = Path(path)
    try:
        if not target.parent.is_dir():
            raise InputError("Its folder does not exist. Create it or choose another.", path)
        if not target.exists():
            return
        if not target.is_file():
            raise NotReplaceable("It is a folder or a device. Give a file name.", path)
        # Renaming would replace even a read-only file, so its permissions are checked here.
        if not target.stat().st_mode & 0o222:
            remedy = "Allow writing to it, or choose another name."
            raise NotReplaceable(f"It is read-only. {remedy}", path)
        if _OPEN_FILES_ARE_LOCKED:
            _unless_held_open(path, lambda: target.open("rb+").close())
    except OSError as error:
        raise InputError(f"It cannot be used ({error.strerror}). Rename it.", path) from error


def _unless_held_open(path: FilePath, step: Callable[[], object]) -> None:
    """Do a step that Windows refuses while the file is open. A virus scanner soon lets go of it."""
    for pause in (0, *_RETRY_SECONDS):
        time.sleep(pause)
        try:
            step()
            return
        except OSError as error:
            # EBUSY is the same refusal, from a Windows share that is mounted on another system.
            if not isinstance(error, PermissionError) and error.errno != errno.EBUSY:
                raise
    raise NotReplaceable(
        "It is open in another program, such as Excel, or you may not replace it. Close it there, "
        "or choose another name.",
        path,
    )


@contextmanager
def _explaining(path: FilePath) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        refused = isinstance(error, PermissionError) or error.errno == errno.EROFS
        remedy = "Choose a folder in which you may write."
        if not refused:
            remedy = "Free some space or choose another folder."
        cause = error.strerror or error
        raise InputError(f"It could not be written ({cause}). {remedy}", path) from error
