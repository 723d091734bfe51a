"""RIRs as the channels of one audio file or of a folder of them, with a table of positions."""

import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from ...base import limits
from ...base.arrays import Real, as_vector
from ...base.errors import InputError, naming_file
from ...base.validation import checked_number
from ...data.measurement import SPEED_OF_SOUND, Measurement
from ..atomic import check_writable, replacing
from ..audio import libsndfile_name, open_audio
from ..csv_table import FIRST_LINE, write_csv
from ..points import is_table, point_rows, read_point_table
from ..reading import FilePath, first_bytes, listed
from ..tables.cells import read_number
from ..tables.sheet import Sheet
from .questions import RirChoices, Survey

FORMAT_VERSION = 1
_AUDIO_SUFFIXES = (".wav", ".flac", ".aif", ".aiff", ".w64", ".caf", ".rf64")
_MOST_CHANNELS = 1024  # libsndfile's limit
_NOTE = re.compile(r"#\s*(fs|c|source_position)\s*=([^,;\t\"]*)")


def audio_files(folder: FilePath) -> list[Path]:
    """Return a folder's audio files in natural order, in which mic2 comes before mic10.

    Hidden files, such as those that macOS leaves behind, are skipped.
    """

    def natural(file: Path) -> list[int | str]:
        parts = re.split(r"(\d+)", file.name.casefold())
        return [int(part) if place % 2 else part for place, part in enumerate(parts)]

    files = (file for file in Path(folder).glob("[!.]*") if file.suffix.lower() in _AUDIO_SUFFIXES)
    return sorted(files, key=natural)


def positions_table(path: FilePath) -> Path:
    """Return the path of the positions: positions.csv in a folder, or else NAME.positions.csv."""
    given = Path(path)
    return given / "positions.csv" if given.is_dir() else given.with_suffix(".positions.csv")


def survey(path: FilePath, choices: RirChoices) -> Survey:
    """Describe the RIRs in an audio file or a folder of them. Each channel is one RIR."""
    files = audio_files(path) if Path(path).is_dir() else [Path(path)]
    if not 0 < len(files) <= limits.MAX_VARIABLES:
        raise InputError(
            f"It holds {len(files)} audio files. Choose a folder with 1 to {limits.MAX_VARIABLES}."
        )
    table, positions, notes = choices.positions_file, None, {}
    warnings: list[str] = []
    if not choices.gives_positions and positions_table(path).is_file():
        table = positions_table(path)
    if table is not None and is_table(table):
        (positions, doubts), sheet, lines = read_point_table(table, choices.unit)
        warnings += doubts
        notes = _notes(sheet)
        if Path(path).is_dir():
            with naming_file(table):
                files = _named_files(files, [sheet.cells(line - 1) for line in lines])
    sounds = [open_audio(file) for file in files]
    fs, length = sounds[0].fs, max(sound.frames for sound in sounds)
    for sound in sounds:
        warnings += sound.warnings
        if sound.fs != fs:
            raise InputError(
                f"Its rate is {sound.fs:g} Hz, but that of {files[0].name} is {fs:g} Hz. Resample "
                "the files to one rate.",
                sound.path,
            )
    if any(sound.frames < length for sound in sounds):
        warnings.append(f"The files differ in length, and were padded with zeros to {length}.")

    def blocks() -> Iterator[Real]:
        for sound in sounds:
            yield np.pad(sound.read().T, ((0, 0), (0, length - sound.frames)))

    with naming_file(table or path):
        source = notes.get("source_position")
        exact = checked_number("fs", notes.get("fs", fs), 1, limits.MAX_RATE, " Hz")
        return Survey(
            "audio" if len(files) == 1 else "audio files",
            sum(sound.channels for sound in sounds),
            length,
            exact if abs(exact - fs) <= 0.5 else fs,  # the header holds whole hertz only
            positions,
            None if source is None else as_vector(point_rows("source_position", source)[0]),
            checked_number("c", notes.get("c", SPEED_OF_SOUND), 10, 20_000, " m/s"),
            warnings=tuple(warnings),
            blocks=blocks,
        )


def _notes(sheet: Sheet) -> dict[str, Real]:
    """Return the values that the table's first comments state, such as "# c = 343"."""
    matches = filter(None, (_NOTE.search(sheet.lines[index]) for index, _ in sheet.head[:10]))
    return {
        match[1]: np.array([n.value if n else np.nan for n in map(read_number, match[2].split())])
        for match in matches
    }


def _named_files(files: list[Path], rows: list[list[str]]) -> list[Path]:
    """Return the files in the order of the table's rows, if one of its columns names them."""
    known = {file.stem.casefold(): file for file in files if not file.stem.isdecimal()}
    known |= {file.name.casefold(): file for file in files}
    for column in zip(*rows, strict=False):
        names = [re.split(r"[/\\]", cell)[-1].casefold() for cell in column]
        if not any(name in known or name.endswith(_AUDIO_SUFFIXES) for name in names):
            continue
        if unknown := [cell for cell, name in zip(column, names, strict=True) if name not in known]:
            raise InputError(f"It names {listed(unknown)}, not in the folder. Correct the names.")
        # A file of several channels has as many rows, one after the other.
        return [known[name] for n, name in enumerate(names) if n == 0 or name != names[n - 1]]
    return files


def check_table(path: FilePath) -> None:
    """Refuse to overwrite a table of positions beside `path` that sfviewer did not write.

    The user names only the WAV, and so does not expect to lose another file.
    """
    table = positions_table(path)
    check_writable(table)
    if table.exists() and not first_bytes(table).startswith(FIRST_LINE.encode()):
        raise InputError(
            "The WAV's positions would replace this table, which sfviewer did not write. Choose "
            "another name for the WAV.",
            table,
        )


def write(path: FilePath, measurement: Measurement) -> None:
    """Write each stationary RIR as a channel of 32-bit floats, and the positions as a table.

    The samples are not normalised.
    """
    import soundfile

    assert measurement.stationary is not None
    rirs, positions = measurement.stationary.rirs, measurement.stationary.positions
    if len(rirs) > _MOST_CHANNELS:
        raise InputError(
            f"A WAV holds at most {_MOST_CHANNELS} channels, not {len(rirs)}. Export fewer points, "
            "or as .sofa, .npz or .mat.",
            path,
        )
    notes = [f"fs = {measurement.fs!r}", f"c = {measurement.c!r}"]
    if measurement.source_position is not None:
        notes.append("source_position = " + " ".join(map(repr, measurement.source_position)))
    with replacing(path) as draft:
        try:
            name, rate = libsndfile_name(draft), round(measurement.fs)
            with soundfile.SoundFile(name, "w", rate, len(rirs), "FLOAT", format="WAV") as sound:
                sound.comment = f"sfviewer RIRs format_version {FORMAT_VERSION}"
                sound.write(np.ascontiguousarray(rirs.T, np.float32))
        except (soundfile.SoundFileError, AssertionError) as error:  # a full disk fails an assert
            raise OSError(str(error) or "the disk is full") from error
        rows = ((channel, *point) for channel, point in enumerate(positions.tolist(), 1))
        write_csv(positions_table(path), ("channel", "x (m)", "y (m)", "z (m)"), rows, notes)
