"""Finding the files of RIRs in a folder, and the table of positions that belongs to them."""

import re
import unicodedata
from contextlib import suppress
from pathlib import Path

from ...base import limits
from ...base.errors import FieldName, InputError, Message
from ..reading import FilePath, first_bytes, listed
from . import rew

AUDIO_SUFFIXES = (".wav", ".flac", ".aif", ".aiff", ".w64", ".caf", ".rf64", ".bw64")
UNREAD_AUDIO_SUFFIXES = (".m4a", ".mp4", ".mov", ".aac", ".wma", ".webm", ".amr", ".3gp", ".wv")
TAKE_FILE = "take.json"
"""It marks the folder of a take, whose audio files are not RIRs."""


def visible_files(folder: FilePath, suffixes: tuple[str, ...] | None = None) -> list[Path]:
    """Return a folder's files in natural order, in which mic2 comes before mic10.

    Hidden files, such as those that macOS leaves behind, are skipped.
    """

    def natural(file: Path) -> list[int | str]:
        parts = re.split(r"(\d+)", _comparable(file.name))
        return [int(part) if place % 2 else part for place, part in enumerate(parts)]

    files = Path(folder).glob("[!.]*")
    wanted = (file for file in files if suffixes is None or file.suffix.lower() in suffixes)
    return sorted(filter(Path.is_file, wanted), key=natural)


def rir_files(folder: FilePath) -> list[Path]:
    """Return a folder's audio files, or else its text exports from REW. Refuse it without any."""
    if (Path(folder) / TAKE_FILE).is_file():
        cause = "It holds the raw files of a take. Make a measurement of them with "
        raise InputError(Message(cause, FieldName("import"), "."))
    files = visible_files(folder, AUDIO_SUFFIXES)
    files = files or [f for f in visible_files(folder, (".txt",)) if _is_rew_export(f)]
    if len(files) > limits.MAX_VARIABLES:
        raise InputError(f"It holds over {limits.MAX_VARIABLES} files of RIRs. Choose fewer.")
    if not files:
        for file in visible_files(folder, (*UNREAD_AUDIO_SUFFIXES, ".mdat", ".txt"))[:20]:
            first_bytes(file)  # refuses a format that is not read, with its remedy
        raise InputError(
            "It is a folder with no WAV, FLAC or AIFF files and no impulse responses from REW, and "
            "is neither MeshRIR nor a complete RoMMS take. Choose a file."
        )
    return files


def _is_rew_export(file: Path) -> bool:
    try:
        return rew.is_export(file)
    except InputError:  # an empty note, or REW's frequency response beside the impulse response
        return False


def positions_table(path: FilePath) -> Path:
    """Return the path of the positions: positions.csv in a folder, or else NAME.positions.csv.

    macOS may store an accented letter as two characters, so an existing table of either spelling
    is preferred.

    Parameters
    ----------
    path : str or path
        A folder, or a file of RIRs.

    Examples
    --------
    >>> positions_table("seats.wav").name, positions_table(".").name
    ('seats.positions.csv', 'positions.csv')
    """
    given = Path(path)
    if given.is_dir():
        return given / "positions.csv"
    table = given.with_suffix(".positions.csv")
    with suppress(OSError):
        if not table.name.isascii() and not table.exists():
            name = unicodedata.normalize("NFC", table.name)
            beside = table.parent.glob("*.positions.csv")
            return next((f for f in beside if unicodedata.normalize("NFC", f.name) == name), table)
    return table


def named_files(files: list[Path], rows: list[list[str]]) -> list[Path]:
    """Return the files in the order of the table's rows, if one of its columns names them."""
    known = {_comparable(file.stem): file for file in files if not file.stem.isdecimal()}
    known |= {_comparable(file.name): file for file in files}
    suffixes = (*AUDIO_SUFFIXES, *UNREAD_AUDIO_SUFFIXES, ".txt")
    for column in zip(*rows, strict=False):
        names = [_comparable(re.split(r"[/\\]", cell)[-1]) for cell in column]
        if not any(name in known or name.endswith(suffixes) for name in names):
            continue
        if unknown := [cell for cell, name in zip(column, names, strict=True) if name not in known]:
            raise InputError(
                f"It names {listed(unknown)}, not among the folder's {files[0].suffix} files. "
                "Correct the names, or convert those files."
            )
        # A file of several channels has as many rows, one after the other.
        return [known[name] for n, name in enumerate(names) if n == 0 or name != names[n - 1]]
    return files


def unused_file_warnings(folder: FilePath, present: list[Path], used: list[Path]) -> list[str]:
    """Warn of the `present` files that the table does not name, and of audio that is not read."""
    warnings = []
    if unnamed := sorted(file.name for file in {*present} - {*used}):
        warnings.append(f"The table of positions leaves out {listed(unnamed)}.")
    if unread := [file.name for file in visible_files(folder, UNREAD_AUDIO_SUFFIXES)]:
        warnings.append(f"Only after conversion to WAV can {listed(unread)} be used.")
    return warnings


def _comparable(name: str) -> str:
    return unicodedata.normalize("NFC", name.casefold())
