"""RIRs in a .mat, .npz or .npy file, where the user may choose the array and its axes."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from ...base import limits
from ...base.arrays import Real
from ...base.errors import InputError
from ...base.memory import require_reading_memory
from ...data.measurement import Measurement
from ..containers import Variable, list_variables
from ..measurement_format import from_variables
from ..points import point_rows
from ..reading import FilePath, listed, quoted
from ..units import METRES_PER_UNIT
from . import long_table
from .questions import SHORTEST_RIR, RirChoices, Survey, source_labels
from .stated import stated_rate, with_stated_source, with_stated_speed

_OWN_KEYS = {"fs", "rirs", "rir_positions"}


def survey(path: FilePath, choices: RirChoices) -> Survey:
    """Describe the RIRs in a file of arrays, guessing the array and axes that are not chosen."""
    variables = list_variables(path)
    if choices.variable is None and choices.time_axis is None and variables.keys() >= _OWN_KEYS:
        return survey_measurement(from_variables(variables), choices)
    name, questions = choices.variable, {}
    if name is None:
        candidates = _candidates(variables)
        name = candidates[0]
        if len(candidates) > 1:
            questions["variable"] = f"Which array holds the RIRs: {listed(candidates)}?"
    variable = _named(variables, name)
    variable.check()
    fs = None if choices.fs is not None else stated_rate(variables)
    scale = METRES_PER_UNIT[choices.unit]
    found = _survey_long_table(variable, fs, scale) or _survey_matrix(variable, fs, choices)
    found = replace(found, variables=variables, questions={**questions, **found.questions})
    if choices.positions_variable is not None:
        rows = _named(variables, choices.positions_variable).read(3 * limits.MAX_POINTS)
        found = replace(found, positions=point_rows(choices.positions_variable, rows) * scale)
    found = with_stated_speed(found, variables, choices)
    # The unit is that of the microphones' positions, which may come from another file.
    return with_stated_source(found, variables, choices, 1 if found.positions is None else scale)


def _survey_long_table(variable: Variable, fs: float | None, scale: float) -> Survey | None:
    if not long_table.may_be_one(variable.shape):
        return None
    require_reading_memory(2 * variable.size)
    rows = variable.read()
    return long_table.survey(rows if len(rows) > rows.shape[1] else rows.T, fs, scale)


def _survey_matrix(variable: Variable, fs: float | None, choices: RirChoices) -> Survey:
    questions: dict[str, str] = {}
    shape = variable.shape or (1,)
    time, microphone = _axes(shape, choices, questions)
    count, length = 1 if microphone is None else shape[microphone], shape[time]
    others = math.prod(shape) // (count * length)
    if others > limits.MAX_VARIABLES:
        raise InputError(f"{quoted(variable.name)} has shape {shape}. Save one source's RIRs.")
    read = choices.sources_to_read(others)

    def blocks() -> Iterator[Real]:
        values = np.moveaxis(variable.read().reshape(shape), time, -1)
        if microphone is not None:
            values = np.moveaxis(values, microphone - (microphone > time), -2)
        yield values.reshape(others, count, length)[read]

    return Survey(
        "arrays",
        count,
        length,
        fs,
        sources=source_labels([None] * others),
        loudspeakers=len(read),
        variable=variable.name,
        time_axis=time,
        questions=questions,
        blocks=blocks,
    )


def survey_measurement(measurement: Measurement, choices: RirChoices) -> Survey:
    """Describe the stationary microphones of a measurement file's content."""
    measured = measurement.stationary
    if measured is None:
        raise InputError("'rirs' is empty. Choose a file with stationary microphones.")
    each = measurement.each_loudspeaker
    read = [each[index] for index in choices.sources_to_read(len(each))]

    def blocks() -> Iterator[Real]:
        for row in range(len(measured.rirs)):
            yield np.array([one.stationary.rirs[row : row + 1] for one in read if one.stationary])

    return Survey(
        "measurement",
        len(measured.rirs),
        measured.length,
        measurement.fs,
        measured.positions,
        tuple(one.source_position for one in read if one.source_position),
        measurement.c,
        measurement.room_bounds,
        measurement.min_frequency,
        source_labels([one.source_position for one in each]),
        len(read),
        calibration=measurement.calibration,
        blocks=blocks,
    )


def _named(variables: Mapping[str, Variable], name: str) -> Variable:
    if name not in variables:
        raise InputError(f"It has no array {quoted(name)}. Choose from {listed(list(variables))}.")
    return variables[name]


def _candidates(variables: Mapping[str, Variable]) -> list[str]:
    """Return the names of the arrays that could be RIRs, the largest first."""
    long = [v for v in variables.values() if not v.problem and v.size >= SHORTEST_RIR]
    long = [v for v in long if max(v.shape) >= SHORTEST_RIR]
    # Beside a matrix of RIRs, a vector is their time axis and three columns are their positions.
    wide = [v for v in long if v.size // max(v.shape) not in (1, 3)]
    if not long:
        held = [f"{quoted(v.name)} {v.problem or v.shape}" for v in list(variables.values())[:8]]
        raise InputError(
            f"It holds no array that could be RIRs, but {', '.join(held) or 'nothing'}. Choose a "
            "file with a matrix of real numbers, microphones by samples."
        )
    return [v.name for v in sorted(wide or long, key=lambda v: -v.size)]


def _axes(
    shape: tuple[int, ...], choices: RirChoices, questions: dict[str, str]
) -> tuple[int, int | None]:
    """Return the time axis and the microphone axis, and add to `questions` if they are guessed.

    All the remaining axes together index the sources.
    """
    time, microphone = choices.time_axis, choices.microphone_axis
    chosen = [axis for axis in (time, microphone) if axis is not None]
    if len(set(chosen)) < len(chosen) or not set(chosen) <= set(range(len(shape))):
        raise InputError(f"The array has shape {shape}. Choose two different axes of it.")
    free = sorted(set(range(len(shape))) - set(chosen), key=lambda axis: -shape[axis])
    if time is None:
        time = free.pop(0) if free else 0
        if free and shape[free[0]] > 1:
            questions["time_axis"] = f"Which axis of {shape} is time?"
    if microphone is None and free:
        microphone = free.pop(0)
        if free and shape[free[0]] > 1:
            questions["microphone_axis"] = f"Which axis of {shape} counts the microphones?"
    return time, None if microphone == time else microphone
