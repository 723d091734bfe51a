"""Finding the header of a plain table of coordinates, and the meaning of each column."""

import re
from dataclasses import dataclass, replace

import numpy as np

from ...base.arrays import Real
from ...base.errors import InputError
from ..csv_table import FIRST_LINE, FORMAT_VERSION
from ..reading import check_format_version, folded, listed, quoted
from ..units import LENGTH_UNITS, PER_SECOND, checked_length_unit, unit_named
from .numbers import Numbers, read_numbers
from .rows import left_out, resembles_number, resembles_row
from .sheet import Sheet, tally
from .titles import Title, names_quantity, read_title

NAME_COLUMNS = "Name the columns in a header, such as time,x,y,z."
NO_Z = "It gives only x and y, so z = 0 was taken. Add z to place the positions at their height."
_HEIGHT = re.compile(r"(h|height|höhe|hoehe|hauteur|alt|altitude|elevation|depth|up)\b")
_ANGLE = re.compile(r"(az|azi|azimuth?|bearing|theta|phi|θ|φ)(\b|_)")
_UNIT_NOTE = re.compile(r"\bunits?\b[\s:=,;\"]+(?:are |in )*(\w+)", re.IGNORECASE)


@dataclass(frozen=True)
class CoordinateTable:
    """A table's numbers with the titles of its columns. Without a header, `titles` is empty."""

    sheet: Sheet
    titles: list[Title]
    numbers: Numbers

    def with_role(self, role: str) -> list[int]:
        """Return the columns whose titles have this role, such as "time"."""
        return [index for index, title in enumerate(self.titles) if title.role == role]

    def groups(self, role: str, axes: str) -> dict[str, list[int]]:
        """Return each object's columns for a role, in the order of `axes`, such as "xyz"."""
        return _groups(self.titles, role, axes)

    @property
    def timed(self) -> bool:
        """Whether the titles name a time or a frame."""
        return any(title.role in ("time", "frame") for title in self.titles)

    @property
    def planar(self) -> bool:
        """Whether the titles name the axes x and y of a position, but no z."""
        return _axes(self.titles) == set("xy")

    def position_columns(self) -> dict[str, list[int]]:
        """Return each object's columns of x, y and z, or of x and y with a warning."""
        if self.planar:
            for title in self.titles:
                if _HEIGHT.match(folded(title.text).replace("_", " ")):
                    raise InputError(
                        f"It has no column z. If {quoted(title.text)} is z, name it so."
                    )
            self.numbers.warnings.append(NO_Z)
        elif _axes(self.titles) < set("xyz"):
            found = listed([title.text for title in self.titles])
            angles = any(_ANGLE.match(folded(title.text)) for title in self.titles)
            remedy = "Convert the angles and distances to x, y, z." if angles else NAME_COLUMNS
            raise InputError(f"It has no columns x, y and z, but {found}. {remedy}")
        return self.groups("position", "xy" if self.planar else "xyz")

    def points(self, columns: list[int]) -> Real:
        """Return the columns of x, y and z as (rows, 3). Given only x and y, z is 0."""
        values = self.numbers.columns(columns)
        return values if len(columns) == 3 else np.c_[values, 0 * np.abs(values[:, 0])]

    def is_label(self, column: int) -> bool:
        """Return whether a column holds text and no number."""
        return column in self.numbers.faults and bool(
            np.isnan(self.numbers.values[:, column]).all()
        )

    def texts(self, columns: list[int]) -> list[list[str]]:
        """Return the text of each of these columns in every row."""
        texts: list[list[str]] = [[] for _ in columns]
        for line in self.numbers.lines.tolist() if columns else ():
            cells = self.sheet.cells(line - 1)
            for column, own in zip(columns, texts, strict=True):
                own.append(cells[column] if column < len(cells) else "")
        return texts

    def unit(self, columns: list[int]) -> str | None:
        """Return the unit that these columns' titles or cells state, if any. They must agree."""
        units = {self.titles[index].unit for index in columns if self.titles}
        return _only(units.union(*(self.numbers.units.get(index, ()) for index in columns)))

    def length_unit(self, columns: list[int]) -> str | None:
        """Return these columns' unit of length, if known. sfviewer's own tables are in metres.

        A column of units, or a note such as "Unit: mm" above the table, may state it too.
        """
        first = self.numbers.lines[0] - 1
        cells = self.sheet.cells(first)
        titled = [n for n in self.with_role("unit") if self.is_label(n)]
        stating = titled or [n for n, cell in enumerate(cells) if unit_named(cell) in LENGTH_UNITS]
        units: set[str | None] = {self.unit(columns)}
        for texts in self.texts(stating):
            named = {unit_named(text) or text for text in set(texts) if text}
            if titled or named <= set(LENGTH_UNITS):
                units |= named - PER_SECOND.keys()
        notes = [unit for line in self.sheet.lines[:first] for unit in _UNIT_NOTE.findall(line)]
        noted = {unit for unit in map(unit_named, notes) if unit in LENGTH_UNITS}
        ours = _own_version(self.sheet) is not None
        return checked_length_unit(_only(units) or _only({*noted}) or ("m" if ours else None))

    def numeric_columns(self) -> list[int]:
        """Return the columns that hold numbers, as opposed to labels or nothing."""
        return np.flatnonzero(~np.isnan(self.numbers.values).all(axis=0)).tolist()

    def check_labels(self) -> None:
        """Refuse a column of mistyped numbers, which would otherwise pass for labels."""
        cells = self.sheet.cells(self.numbers.lines[0] - 1)
        self.numbers.columns([n for n, cell in enumerate(cells) if resembles_number(cell)])


def _only(units: set[str | None]) -> str | None:
    named = sorted(filter(None, units))
    if len(named) > 1:
        raise InputError(f"Its columns mix the units {listed(named)}. Convert them to one.")
    return named[0] if named else None


def _axes(titles: list[Title]) -> set[str]:
    return {title.axis for title in titles if title.role == "position"}


def _own_version(sheet: Sheet) -> int | None:
    """Return the format version if sfviewer wrote the table.

    It is stated in the first line or, in a planned path, in the last.
    """
    for line in (sheet.lines[0], *sheet.lines[-2:]):
        version = line.partition(FIRST_LINE)[2].strip(',;\t "')[:9]
        if version.isdecimal():
            return int(version)
    return None


def read_coordinates(sheet: Sheet) -> CoordinateTable:
    """Find a sheet's header, if it has one, and read the numbers below it."""
    check_format_version(_own_version(sheet) or 1, FORMAT_VERSION)
    rows = _rows_above_data(sheet)
    for axes in ("xyz", "xy"):
        for place in reversed(range(len(rows))):
            titles = _header(sheet, rows, place, axes)
            # A sentence about x and y is no header.
            prose = sheet.is_remark(rows[place][0]) or sheet.separator == " "
            if titles and (axes == "xyz" or not prose or len(titles) == len(sheet.head[-1][1])):
                return _checked(_below_header(sheet, titles, rows[place:]), rows[:place])
    start = max(
        (i + 1 for i, cells in rows if not sheet.is_remark(i) and tally(cells)[1]), default=0
    )
    numbers, titles = read_numbers(sheet, start), []
    if rows and sum(map(bool, rows[-1][1])) == numbers.widths[0] > 1 and start > rows[-1][0]:
        titles = [read_title(cell) for cell in rows.pop()[1]]
    return _checked(
        CoordinateTable(sheet, titles, numbers), [row for row in rows if row[0] < start]
    )


def _below_header(
    sheet: Sheet, titles: list[Title], rows: list[tuple[int, list[str]]]
) -> CoordinateTable:
    """Read the table whose header is the first of `rows`. The others lie above the numbers."""
    (header, header_cells), *below = rows
    start, skipped = header + 1, []
    for index, cells in below:
        if sheet.is_remark(index):
            skipped += [index] if resembles_row(cells, len(titles)) else []
        elif tally(cells)[0] or resembles_row(cells):
            break
        elif tally(cells)[1] or set(cells) == {"", "-"}:
            titles, start = _with_units(titles, cells), index + 1
            if tally(cells)[1] and cells != header_cells and not any(map(unit_named, cells)):
                skipped.append(index)
    numbers = read_numbers(sheet, start)
    numbers.warnings += left_out((index for index in skipped if index < start), "below the header")
    stray_mark = sheet.is_remark(header) and not header_cells[0]
    if stray_mark and np.isnan(numbers.values[:, len(titles) - 1 :]).all():
        del titles[0]  # a spreadsheet gave the comment's # a cell of its own
    if (numbers.widths == len(titles) + 1).all() and numbers.counts_rows(0):
        titles.insert(0, Title())  # R numbers the rows, and gives that column no title
    numbers.check_width(len(titles))
    if sheet.separator == " " and len(titles) > numbers.widths.max():
        raise InputError(
            f"Its header has {len(titles)} words for {numbers.widths.max()} columns. Give "
            "each column a title without spaces."
        )
    return CoordinateTable(sheet, titles, numbers)


def _checked(table: CoordinateTable, above: list[tuple[int, list[str]]]) -> CoordinateTable:
    """Refuse short rows, and warn of lines `above` the table that look like its rows."""
    _check_ragged(table.sheet, table.numbers)
    width = int(table.numbers.widths[0])
    lost = (index for index, cells in above if resembles_row(cells, width))
    table.numbers.warnings += left_out(lost, "above the table")
    return table


def _rows_above_data(sheet: Sheet) -> list[tuple[int, list[str]]]:
    """Return the rows above the data, which starts at the first row of numbers below a header.

    If there is no header, the data starts at the first row of numbers.
    """
    first, seen_header = None, False
    for place, (index, cells) in enumerate(sheet.head):
        numbers, others = tally(cells)
        if sheet.is_remark(index) or numbers == 0:
            seen_header = seen_header or bool(_header(sheet, sheet.head, place))
        elif seen_header:
            return sheet.head[:place]
        elif first is None and (others == 0 or numbers > max(others, 1)):
            first = place
    return sheet.head[:first]


def _header(
    sheet: Sheet, rows: list[tuple[int, list[str]]], place: int, axes: str = "xyz"
) -> list[Title]:
    """Return the titles in the row at `place` if they include these axes, or else no titles."""
    cells = rows[place][1]
    if sheet.separator == " ":
        cells = _rejoined(cells)
    titles = [read_title(cell) for cell in cells]
    if not _axes(titles) >= set(axes):
        return []
    if _groups(titles, "position", axes):
        return titles
    # The axes repeat, so they are named by a title before them or by the row above.
    pairs = zip(cells, [*titles[1:], Title()], strict=True)
    owners = [cell if names_quantity(cell) and after.axis == "x" else "" for cell, after in pairs]
    if not any(owners) and place:
        owners = rows[place - 1][1] + owners
    owner = ""
    for index, cell in enumerate(cells):
        owner = owners[index] or owner
        if titles[index].axis:
            titles[index] = read_title(f"{owner} {cell}")
    return titles


def _rejoined(cells: list[str]) -> list[str]:
    """Join titles such as "x (mm)" again, after the row was split at spaces."""
    joined: list[str] = []
    for cell in cells:
        if joined and cell.startswith(("(", "[")):
            joined[-1] += cell
        else:
            joined.append(cell)
    return joined


def _with_units(titles: list[Title], cells: list[str]) -> list[Title]:
    units = [unit_named(cell) for cell in cells] + [None] * len(titles)
    return [replace(t, unit=t.unit or unit) for t, unit in zip(titles, units, strict=False)]


def _groups(titles: list[Title], role: str, axes: str) -> dict[str, list[int]]:
    """Return the columns, in the order of `axes`, of each object that has every axis once."""
    found: dict[str, list[tuple[int, int]]] = {}
    for index, title in enumerate(titles):
        if title.role == role:
            found.setdefault(title.owner, []).append((axes.find(title.axis), index))
    return {
        owner: [index for _, index in sorted(columns)]
        for owner, columns in found.items()
        if sorted(axis for axis, _ in columns) == list(range(len(axes)))
    }


def _check_ragged(sheet: Sheet, numbers: Numbers) -> None:
    """Refuse a short row in a table separated by spaces, since any of its cells may be missing."""
    filled = ~np.isnan(numbers.values)
    usual = np.median(numbers.widths)
    short = (numbers.widths < usual) & (numbers.widths > 1)
    if sheet.separator == " " and short.any() and filled[:, int(usual) - 1].any():
        raise InputError(
            f"Line {numbers.lines[short][0]} has fewer values than the others. Write NaN for a "
            "value that is missing."
        )
