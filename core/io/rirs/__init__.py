"""Reading stationary RIRs from other programs' files.

`survey` describes a file and lists what it leaves open, such as the microphones' positions. The
caller answers with `RirChoices`. `read_surveyed` then reads all the samples, or `EachLoudspeaker`
reads them in parts. Each format is a module with its own `survey`, which `_survey_format` selects.
"""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from ...base import limits
from ...base.errors import FieldName, InputError, Message, naming_file
from ...base.memory import TooLarge, require_reading_memory
from ...base.progress import Progress, portion, portions, silent
from ...base.validation import checked_number, checked_points
from ...data.loudspeakers import naming_loudspeaker
from ...data.measurement import Measurement, RirSet
from ..reading import FilePath, first_bytes
from ..signatures import signature
from . import arrays, long_text, meshrir, rew, sofa, wav
from .point_files import load_points
from .questions import RirChoices, Survey, line_positions

__all__ = [
    "EachLoudspeaker",
    "RirChoices",
    "Survey",
    "line_positions",
    "load_points",
    "read_surveyed",
    "survey",
]

_NO_CHOICES = RirChoices()
_GROUP_VALUES = 1 << 26  # half a gibibyte


def survey(
    path: FilePath, choices: RirChoices = _NO_CHOICES, loaded: Measurement | None = None
) -> Survey:
    """Describe the RIRs in a file or folder from its headers, and list what is still unknown.

    Parameters
    ----------
    path : str or path
        A SOFA, audio, .mat, .npz or .npy file, a long table, a text export from REW, a folder of
        audio files or such exports, or a MeshRIR folder.
    choices : RirChoices, optional
        The answers so far. Survey again after each answer, since it may raise new questions.
    loaded : Measurement, optional
        The file's content, if it is a measurement file that has been loaded already.

    Returns
    -------
    Survey

    Examples
    --------
    >>> np.save("responses.npy", np.ones(64))
    >>> list(survey("responses.npy").questions)
    ['fs', 'positions']
    >>> survey("responses.npy", RirChoices(fs=8000, positions=[(1, 2, 1.5)])).questions
    {}
    """
    with naming_file(path):
        found = (
            arrays.survey_measurement(loaded, choices) if loaded else _survey_format(path, choices)
        )
        found = _with_choices(found, choices)
        if found.count and found.length:
            _check_size(found.count, found.length)
            if found.loudspeakers > 1 and not (found.streamed or _fits(found, found.loudspeakers)):
                found = survey(path, replace(choices, source=0), loaded)
        return replace(found, questions={**found.questions, **_open_questions(found, choices)})


def read_surveyed(found: Survey) -> Measurement:
    """Read the RIRs of a survey that has no open question, at their own sample rate and length."""
    if found.streamed and not _fits(found, found.loudspeakers) and _fits(found, 1):
        cause = (
            f"Its {found.loudspeakers} sources are too large together. Reduce or choose them with "
        )
        raise InputError(Message(cause, FieldName("import"), "."))
    return Measurement.of_loudspeakers(_read(found, range(found.loudspeakers), silent))


class EachLoudspeaker:
    """Reads the loudspeakers of a survey one by one, with only a few in memory where it can.

    Parameters
    ----------
    found : Survey
        It must have no open question.

    Examples
    --------
    >>> np.save("responses.npy", np.ones((2, 3, 64)))
    >>> choices = RirChoices(time_axis=2, microphone_axis=1, fs=8000, positions=np.eye(3))
    >>> each = EachLoudspeaker(survey("responses.npy", choices))
    >>> [one.stationary.rirs.shape for one, report in each.read()]
    [(3, 64), (3, 64)]
    """

    def __init__(self, found: Survey) -> None:
        count, values = found.loudspeakers, (found.count or 1) * (found.length or 1)
        size = max(_GROUP_VALUES // values, 1) if found.streamed else count
        self._found = found
        self._groups = [range(count)[k : k + size] for k in range(0, count, size)]
        self._held: dict[range, list[Measurement]] = {}

    def read(self, progress: Progress = silent) -> Iterator[tuple[Measurement, Progress]]:
        """Yield each loudspeaker's measurement, and the progress callback for the work on it."""
        for group, report in portions(progress, self._groups):
            if group not in self._held:
                self._held.clear()
                self._held[group] = _read(self._found, group, portion(report, 0, 0.5))
            yield from portions(portion(report, 0.5, 1), self._held[group])


def _read(found: Survey, wanted: range, progress: Progress) -> list[Measurement]:
    """Return the measurements of the `wanted` ones of a survey's loudspeakers."""
    if found.questions:
        asked = " ".join(found.questions.values())
        raise InputError(
            Message(f"More must be known. {asked} Answer with ", FieldName("import"), ".")
        )
    assert found.count and found.length and found.fs and found.positions is not None  # noqa: PT018
    require_reading_memory(len(wanted) * found.count * found.length)
    rirs, filled = np.empty((len(wanted), found.count, found.length)), 0
    for block in found.blocks():
        progress(filled / found.count, "Reading RIRs")
        rows = block.shape[-2]
        rirs[:, filled : filled + rows] = (
            block[wanted.start : wanted.stop] if block.ndim == 3 else block
        )
        filled += rows
    each = []
    for index, own in zip(wanted, rirs, strict=True):
        with naming_loudspeaker(index, found.loudspeakers):
            one = Measurement(
                found.fs,
                stationary=RirSet(own, found.positions),
                c=found.c,
                source_position=found.source_positions[index] if found.source_positions else None,
                room_bounds=found.room_bounds,
                min_frequency=found.min_frequency,
                calibration=found.calibration,
            )
        each.append(one)
    return each


def _survey_format(path: FilePath, choices: RirChoices) -> Survey:
    if folder := meshrir.find_folder(path):
        return meshrir.survey(folder, choices)
    found = "audio" if Path(path).is_dir() else signature(first_bytes(path))
    if found == "audio" or rew.is_export(path):
        return wav.survey(path, choices)
    if found == "text":
        if table := long_text.survey(path, choices):
            return table
        raise InputError(
            "It is text, but neither REW's impulse response with its headers nor a table with the "
            "columns time, x, y, z and pressure. Save the RIRs as one of those, or as WAV or .mat."
        )
    if found == "hdf5" and sofa.is_sofa(path):
        return sofa.survey(path, choices)
    return arrays.survey(path, choices)


def _with_choices(found: Survey, choices: RirChoices) -> Survey:
    if choices.source is not None and not 0 <= choices.source < max(len(found.sources), 1):
        raise InputError(f"It has no such source. Choose among its {len(found.sources) or 1}.")
    if choices.receiver is not None and not found.format.startswith("SOFA"):
        raise InputError(
            Message("Only SOFA files have receivers. Leave ", FieldName("receiver"), " out.")
        )
    if choices.positions is not None:
        found = replace(found, positions=checked_points("positions", choices.positions))
    elif choices.positions_file is not None:
        positions, doubts = load_points(choices.positions_file, choices.unit, by_channel=True)
        warnings = tuple(dict.fromkeys(found.warnings + doubts))
        found = replace(found, positions=positions, warnings=warnings)
    if choices.fs is not None:
        found = replace(found, fs=checked_number("fs", choices.fs, 1, limits.MAX_RATE, " Hz"))
    sources = (choices.source_position,) if choices.source_position else found.source_positions
    return replace(found, c=choices.c or found.c, source_positions=sources)


def _fits(found: Survey, loudspeakers: int) -> bool:
    """Return whether this many loudspeakers' RIRs are within the size limit and the free memory."""
    values = loudspeakers * (found.count or 0) * (found.length or 0)
    try:
        require_reading_memory(values)
    except TooLarge:
        return False
    return values <= limits.MAX_RIR_VALUES


def _check_size(count: int, length: int) -> None:
    if length > limits.MAX_RIR_LENGTH or count * length > limits.MAX_RIR_VALUES:
        raise InputError(
            f"It is too large: {count} RIRs of {length} samples. The limits are "
            f"{limits.MAX_RIR_LENGTH} samples each and {limits.MAX_RIR_VALUES} in all. Cut them."
        )


def _open_questions(found: Survey, choices: RirChoices) -> dict[str, str]:
    questions = {}
    if choices.source is None and found.loudspeakers < len(found.sources):
        why = "Together they are too many or too large."
        if choices.source_position:
            why = "The position that is given can be that of only one."
        asked = f"Which of its {len(found.sources)} sources is wanted? {why}"
        questions["source"] = found.questions.get("source", asked)
    if found.fs is None:
        questions["fs"] = "What is the sample rate?"
    several = f"Where are the {found.count} microphones?"
    where = "Where is the microphone?" if found.count == 1 else several
    if found.positions is None:
        questions["positions"] = where
    elif len(found.positions) != found.count:
        questions["positions"] = f"{where} There are {len(found.positions)} positions."
        if len(found.positions) == found.length and found.time_axis is not None:
            questions["positions"] += " Time may run along the other axis."
    elif len(found.positions) > 1 and not np.ptp(found.positions, axis=0).any():
        questions["positions"] = f"{where} They are all given at one point."
    return questions
