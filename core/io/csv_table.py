"""Writing CSV that spreadsheets open safely and our own readers read back."""

import csv
import math
from collections.abc import Iterable, Sequence
from numbers import Integral, Real
from typing import Any

from .atomic import replacing
from .reading import FilePath, printable

FORMAT_VERSION = 1
FIRST_LINE = "# sfviewer table format_version "
_FORMULA_STARTS = ("=", "+", "-", "@")


def write_csv(
    path: FilePath,
    header: Sequence[str],
    rows: Iterable[Iterable[Any]],
    comments: Sequence[str] = (),
) -> None:
    """Write a line with the format version, `comments` as further # lines, the header and the rows.

    Numbers keep every digit; None and NaN become blank cells. `rows` may be a 2-D array.
    """
    with (
        replacing(path) as draft,
        draft.open("w", encoding="utf-8", errors="replace", newline="") as file,
    ):
        file.write(f"{FIRST_LINE}{FORMAT_VERSION}\n")
        for comment in comments:
            file.write(f"# {_comment(comment)}\n")
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(map(_cell, header))
        writer.writerows(map(_cell, row) for row in rows)


def _cell(value: Any) -> str:
    if isinstance(value, Integral):
        return str(int(value))
    if isinstance(value, Real):
        return "" if math.isnan(value) else repr(float(value))
    return "" if value is None else _text(str(value))


def _text(text: str) -> str:
    """One line that no spreadsheet runs as a formula, even one that splits at semicolons."""
    return ";".join(map(_defused, printable(text).split(";")))


def _comment(text: str) -> str:
    """A comment is not quoted, so each comma in it starts a cell."""
    first, *rest = _text(text).split(",")
    return ",".join([first, *map(_defused, rest)])


def _defused(part: str) -> str:
    return f"'{part}" if part.lstrip(' "').startswith(_FORMULA_STARTS) else part
