"""Importing a folder of a still microphone's recordings, and checking the result."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...base import limits
from ...base.arrays import as_vector
from ...base.errors import InputError
from ...base.memory import require_reading_memory
from ...base.progress import Progress, portion, portions, silent
from ...data.calibration import Calibration, RawLevels
from ...data.measurement import HIGHEST_MIN_FREQUENCY, Measurement, RirSet
from ...io.audio import open_audio
from ..health.findings import Health
from ..inputs.choices import ImportChoices
from ..levels import played_power
from .checks import check_places
from .folder import RecordingFolder
from .place import Place, measure_place


@dataclass(frozen=True, eq=False)
class RecordingsImport:
    """The result of `import_recordings`.

    Parameters
    ----------
    measurement : Measurement
        The stationary RIRs of each loudspeaker.
    choices : ImportChoices
        The choices, with all that the files told filled in.
    places : tuple of Place
        What each recording gave.
    health : Health
        The findings for the places and for their RIRs.
    notes, warnings : tuple of str
        What was inferred, and what is in doubt apart from the health's findings.

    Examples
    --------
    >>> RecordingsImport(example_measurement, ImportChoices(), (), Health(())).warnings
    ()
    """

    measurement: Measurement
    choices: ImportChoices
    places: tuple[Place, ...]
    health: Health
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()


def import_recordings(
    folder: RecordingFolder, choices: ImportChoices, progress: Progress = silent
) -> RecordingsImport:
    r"""Make stationary RIRs on one time base from recordings of a still microphone.

    As in a take's import, an RIR is the recording divided by the excitation, and its time 0 is
    when the sound leaves the loudspeaker.

    Parameters
    ----------
    folder : RecordingFolder
        The recordings, the excitation and the places.
    choices : ImportChoices
        Start from `folder.choices()`. A latency applies to every recording.
    progress : callable, optional
        Receives the fraction done and the step's name.

    Raises
    ------
    InputError
        If a file cannot be used, or a question is open.

    Examples
    --------
    >>> from pathlib import Path
    >>> from sfviewer.core.io.excitation import Excitation
    >>> for name in ("excitation.wav", "seat.wav"):
    ...     Excitation(period=0.2, seconds=1, pilot=True).write(name)
    >>> _ = Path("positions.csv").write_text("x,y,z\n1,2,1\n")
    >>> made = import_recordings(RecordingFolder("."), ImportChoices(source_position=(0, 0, 1)))
    >>> made.measurement.stationary.rirs.shape, made.places[0].timed_by
    ((1, 200), 'direct sound')
    """
    resolved = folder.resolve(choices, portion(progress, 0, 0.1))
    if resolved.questions:
        raise resolved.questions[0].refusal()
    choices, sweeps = resolved.choices, folder.sweeps(resolved.choices)
    files, positions, gains, warnings = folder.places(choices.unit)
    warnings += folder.excitation.warnings
    places: list[Place] = []
    for row, watch in portions(portion(progress, 0.1, 0.9), range(len(positions))):
        number, microphone = divmod(row, len(choices.channels))
        audio, position = open_audio(files[number]), as_vector(positions[row])
        channel = choices.channels[microphone]
        places.append(measure_place(audio, channel, position, sweeps, choices, gains[row], watch))
        warnings += audio.warnings
        if row == 0:
            _check_size(len(positions) * places[0].rirs.size)
        if places[-1].rirs.shape != places[0].rirs.shape:
            raise InputError(
                f"Either it or {files[0].name} holds the sweep in a loop, and the other does not. "
                "Record all places alike.",
                audio.path,
            )
    lowest = min(sweeps.lowest, HIGHEST_MIN_FREQUENCY * choices.max_frequency)
    usual = 10 ** (float(np.median(gains)) / 10)  # the places may have been played at several gains
    heard = usual * np.mean([place.heard for place in places], axis=0)
    played = usual * played_power(folder.excitation, sweeps.channels)
    measurement = _joined(places, choices, lowest, RawLevels(played, tuple(heard.tolist())))
    health = check_places(places, measurement, portion(progress, 0.9, 1))
    notes = resolved.notes
    if places[0].drift_ppm is None:
        notes += (_unknown_drift(sweeps.played[0].duration),)
    warned = tuple(dict.fromkeys(warnings))
    return RecordingsImport(measurement, choices, tuple(places), health, notes, warned)


def _unknown_drift(seconds: float) -> str:
    return (
        "A single sweep does not show the clock drift, so none is removed. If the recorder has a "
        f"clock of its own, each 50 ppm moves all RIRs alike by up to {0.05 * seconds:.2g} ms."
    )


def _check_size(values: int) -> None:
    if values > limits.MAX_RIR_VALUES:
        raise InputError(f"It would give {values:.3g} samples of RIRs. Choose fewer recordings.")
    require_reading_memory(values)


def _joined(
    places: Sequence[Place], choices: ImportChoices, lowest: float, levels: RawLevels
) -> Measurement:
    positions = np.array([place.position for place in places])
    return Measurement.of_loudspeakers(
        Measurement(
            places[0].fs,
            stationary=RirSet(rirs, positions),
            c=choices.c,
            source_position=choices.loudspeakers[k] if choices.loudspeakers else None,
            min_frequency=lowest,
            calibration=Calibration(raw_levels=levels),
        )
        for k, rirs in enumerate(np.stack([place.rirs for place in places], axis=1))
    )
