"""A long table of RIRs as text, whose header names the time, x, y, z and the pressure."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from ...base.arrays import Real
from ...base.errors import InputError
from ..reading import FilePath, first_text
from ..tables.coordinates import read_coordinates
from ..tables.sheet import read_sheet
from ..units import METRES_PER_UNIT, PER_SECOND
from . import long_table
from .questions import RirChoices, Survey

_PRESSURE = r"(p|h|r?ir|(sound[ _])?pressure|amplitude|value|signal)([ _]?[(\[]?pa[)\]]?)?"


def holds_rirs(path: FilePath) -> bool:
    """Return whether a text is a long table, as opposed to a track that also logs a pressure."""
    if re.search(rf"\b{_PRESSURE}\b", first_text(path).lower()):
        with suppress(InputError):
            return survey(path, RirChoices()) is not None
    return False


def survey(path: FilePath, choices: RirChoices) -> Survey | None:
    """Describe the RIRs in a text, or return None if it is no long table."""
    sheet = read_sheet(path)
    pressures = [
        column
        for _, cells in sheet.head
        for column, cell in enumerate(cells)
        if re.fullmatch(_PRESSURE, cell.lower())
    ]
    if not pressures:
        return None
    table = read_coordinates(sheet)
    times, places = table.with_role("time"), list(table.groups("position", "xyz").values())
    if len(times) != 1 or len(places) != 1:
        return None
    columns = [*times, *places[0], pressures[-1]]
    if max(columns) >= table.numbers.values.shape[1]:
        return None
    rows = table.numbers.values[:, columns]
    rows[:, 0] /= PER_SECOND.get(table.unit(times) or "s", 1)
    scale = METRES_PER_UNIT[table.length_unit(places[0]) or choices.unit]
    complete = np.isfinite(rows).all(axis=1)  # the survey warns of the samples that are lacking
    if (found := long_table.survey(rows[complete], None, scale, titled=True)) is None:
        return None

    def blocks() -> Iterator[Real]:
        table.numbers.columns(columns)  # refuses a bad cell, now that the table is not a track
        return found.blocks()

    return replace(found, warnings=(*table.numbers.warnings, *found.warnings), blocks=blocks)
