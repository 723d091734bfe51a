"""Writing a file so that a failure leaves the old one as it was."""

import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from ..errors import InputError


@contextmanager
def replacing(path: str | os.PathLike[str]) -> Iterator[Path]:
    """Yield a temporary path with the same suffix; on success it becomes `path`."""
    target = Path(os.path.realpath(path))  # write through a link, not over it
    check_writable(path)
    draft = target.with_name(f".sfviewer-{secrets.token_hex(6)}{Path(path).suffix}")
    try:
        draft.touch(exist_ok=False)
        yield draft
        with draft.open("rb+") as written:
            os.fsync(written.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        draft.replace(target)
    except OSError as error:
        raise InputError(
            f"It could not be written ({error.strerror or error}). Free some space or choose "
            "another folder.",
            path,
        ) from error
    finally:
        with suppress(OSError):
            draft.unlink()


def check_writable(path: str | os.PathLike[str]) -> None:
    """Refuse a hopeless output path, so that callers can ask before long work."""
    target = Path(path)
    try:
        if target.exists() and not target.is_file():
            raise InputError("It is a folder or a device. Give a file name.", path)
        if not target.parent.is_dir():
            raise InputError("Its folder does not exist. Create it or choose another.", path)
    except OSError as error:
        raise InputError(f"It cannot be used ({error.strerror}). Rename it.", path) from error
