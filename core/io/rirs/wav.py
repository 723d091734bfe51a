"""RIRs as audio or as REW's text, in one file or a folder of them, with a table of positions."""

import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from ...base import limits
from ...base.arrays import Real, as_vector
from ...base.errors import InputError, naming_file
from ...base.validation import checked_number
from ...data.measurement import SOUND_SPEED_RANGE, SPEED_OF_SOUND, Measurement
from ..atomic import check_writable, replacing
from ..audio import AudioFile, open_audio, writing_wav
from ..calibration_format import calibration_from_text, calibration_text
from ..csv_table import FIRST_LINE, write_csv
from ..points import is_table, point_rows, read_point_table
from ..reading import FilePath, first_bytes
from ..tables.cells import read_number
from . import rew
from .delays import delayed
from .folders import named_files, positions_table, rir_files, unused_file_warnings
from .questions import RirChoices, Survey, time_zero_warnings

FORMAT_VERSION = 1
_MOST_CHANNELS = 1024  # libsndfile's limit
_NORMAL_PEAK = 10 ** (-1 / 20)
_NOTE = re.compile(r"#\s*(fs|c|source_position|normalised_by)\s*=([^,;\t\"]*)")


def survey(path: FilePath, choices: RirChoices) -> Survey:
    """Describe the RIRs in a file or a folder of them. Each channel is one RIR."""
    is_folder = Path(path).is_dir()
    files = present = rir_files(path) if is_folder else [Path(path)]
    table, positions, notes, comments = choices.positions_file, None, {}, []
    warnings: list[str] = []
    if not choices.gives_positions and positions_table(path).is_file():
        table = positions_table(path)
    if table is not None and is_table(table):
        (positions, doubts), sheet, lines = read_point_table(table, choices.unit, by_channel=True)
        warnings += doubts
        comments = [sheet.lines[index] for index, _ in sheet.head[:10]]
        notes = _notes(comments)
        if is_folder:
            with naming_file(table):
                files = named_files(files, [sheet.cells(line - 1) for line in lines])
    if is_folder:
        warnings += unused_file_warnings(path, present, files)

    exports = [rew.open_export(file) for file in files] if rew.is_export(files[0]) else []
    sounds: list[rew.RewExport | AudioFile] = [*exports] or [open_audio(file) for file in files]
    fs = sounds[0].fs
    for sound in sounds:
        warnings += sound.warnings
        if sound.fs != fs:
            raise InputError(
                f"Its rate is {sound.fs:g} Hz, but that of {files[0].name} is {fs:g} Hz. Resample "
                "the files to one rate.",
                sound.path,
            )
    # REW starts each export a fixed time before its own peak, so they must be put on one clock.
    starts = np.array([export.start for export in exports] or [0.0] * len(sounds))
    delays = ((starts - starts.min()) * fs).round(4)
    length = int(np.ceil(delays + [sound.frames for sound in sounds]).max())
    if exports:
        warnings += rew.doubts(exports) + time_zero_warnings(-starts.min(), fs)
    if len({sound.frames for sound in sounds}) > 1:
        warnings.append(f"The files differ in length, and were padded with zeros to {length}.")

    def blocks() -> Iterator[Real]:
        for index, sound in enumerate(sounds):
            yield delayed(sound.read().T / gain, delays[index : index + 1], length)

    with naming_file(table or path):
        source = notes.get("source_position")
        gain = checked_number("normalised_by", notes.get("normalised_by", 1), 1e-100, 1e100)
        exact = checked_number("fs", notes.get("fs", fs), 1, limits.MAX_RATE, " Hz")
        return Survey(
            "REW text" if exports else "audio" if len(files) == 1 else "audio files",
            sum(sound.channels for sound in sounds),
            length,
            exact if abs(exact - fs) <= 0.5 else fs,  # the header holds whole hertz only
            positions,
            () if source is None else (as_vector(point_rows("source_position", source)[0]),),
            checked_number("c", notes.get("c", SPEED_OF_SOUND), *SOUND_SPEED_RANGE),
            min_frequency=max((export.min_frequency for export in exports), default=0.0),
            warnings=tuple(warnings),
            blocks=blocks,
            calibration=calibration_from_text("\n".join(comments)),
        )


def _notes(comments: list[str]) -> dict[str, Real]:
    """Return the values that the table's first comments state, such as "# c = 343"."""
    matches = filter(None, map(_NOTE.search, comments))
    return {
        match[1]: np.array([n.value if n else np.nan for n in map(read_number, match[2].split())])
        for match in matches
    }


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


def write(path: FilePath, measurement: Measurement, normalise: bool = False) -> None:
    """Write each stationary RIR as a channel of 32-bit floats, and the positions as a table.

    With `normalise`, one gain puts the highest peak at −1 dBFS. The table states it, and `survey`
    divides by it.
    """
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
    if normalise:
        gain = _NORMAL_PEAK / float(np.abs(rirs).max())
        rirs = gain * rirs
        notes.append(f"normalised_by = {gain!r}")
    if calibration := calibration_text(measurement.calibration):
        notes.append(calibration)
    with replacing(path) as draft:
        with writing_wav(draft, round(measurement.fs), len(rirs), "FLOAT") as sound:
            sound.comment = f"sfviewer RIRs format_version {FORMAT_VERSION}"
            sound.write(np.ascontiguousarray(rirs.T, np.float32))
        rows = ((channel, *point) for channel, point in enumerate(positions.tolist(), 1))
        write_csv(positions_table(path), ("channel", "x (m)", "y (m)", "z (m)"), rows, notes)
