"""Reading a text file as rows of cells, after detecting its encoding, line ends and separator."""

import csv
import math
import re
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from ...base import limits
from ...base.errors import InputError
from ..reading import COPY_AGAIN, FilePath, first_bytes, first_text
from ..signatures import DESCRIPTIONS, signature, text_encoding
from .cells import read_number

HEAD_LINES = 300
"""The number of lines at the top of a file that are searched for headers."""
_SEPARATORS = "\t;|, "  # a tie goes to the earlier; a space stands for any run of white space
_COMMENT = re.compile(r"""\s*["']?(#(?![A-Z/0]+[!?]|N/A)|%|//)+\s*""")
_RULE = re.compile(r"(?=.*([-=_*`]{3}))[-=_*`+|:;,\s\"]*(csv|tsv)?")
_NUMBERED = re.compile(r"""\s*"?#\d+"?[\s,;|]""")
_XML = re.compile(r"\s*<([?!]|[^<>]+>\s*<)")
_NOT_TABLES = {
    "XML": _XML,
    "JSON": re.compile(r"""\s*(\[\s*)?\{\s*["']"""),
    "ROS messages as YAML": re.compile(r"\s*(header|transforms): *\n"),
}
_LONGEST_LINE = 1 << 22


@dataclass(frozen=True)
class Sheet:
    """A text file's lines and their separator. Lines count from 0 here, but from 1 in messages."""

    lines: list[str]
    separator: str

    def cells(self, index: int) -> list[str]:
        """Return a line's cells. The mark that starts a comment is removed."""
        line = self.lines[index]
        mark = self._comment_mark(line)
        if not mark:
            return split(line, self.separator)
        line = line[mark.end() :]
        # A header in a comment may use another separator than the rows, as numpy.savetxt allows.
        return split(line, next((s for s in self.separator + _SEPARATORS if s in line), " "))

    def is_remark(self, index: int) -> bool:
        """Return whether a line is blank, a comment, or a rule such as "-----"."""
        line = self.lines[index]
        if line[:1].isdigit():
            return False
        blank = not line.strip() and (self.separator == " " or self.separator not in line)
        return blank or bool(self._comment_mark(line) or _RULE.fullmatch(line[:200]))

    def _comment_mark(self, line: str) -> re.Match[str] | None:
        mark = _COMMENT.match(line)
        if mark and _NUMBERED.match(line) and self._starts_with_labels:
            return None if tally(split(line, self.separator))[0] > 1 else mark
        return mark

    @cached_property
    def _starts_with_labels(self) -> bool:
        """Whether no row starts with a number. Then "#1" is a label, and no row's comment mark."""
        rows = (split(line[:80], self.separator) for line in self.lines[:HEAD_LINES])
        return not any(tally(cells[:1])[0] for cells in rows)

    @cached_property
    def head(self) -> list[tuple[int, list[str]]]:
        """The index and cells of each of the first `HEAD_LINES` lines that is not empty."""
        rows = ((index, self.cells(index)) for index in range(min(len(self.lines), HEAD_LINES)))
        return [(index, cells) for index, cells in rows if any(cells)]


def split(line: str, separator: str) -> list[str]:
    """Split a line into stripped cells, respecting quotes. A space stands for any white space."""
    if '"' in line:
        spaced = line.replace("\t", " ").strip() if separator == " " else line
        try:
            row = next(csv.reader([spaced], delimiter=separator, skipinitialspace=True))
            return [cell.strip() for cell in row]
        except csv.Error:
            pass  # a cell is too long for csv, so it is not a number however it is split
    return line.split() if separator == " " else [cell.strip() for cell in line.split(separator)]


def tally(cells: list[str]) -> tuple[int, int]:
    """Return how many of a row's first 40 cells hold numbers, and how many hold other text."""
    numbers = [read_number(cell) for cell in cells[:40]]
    return sum(1 for n in numbers if n and not math.isnan(n.value)), numbers.count(None)


def is_xml(path: FilePath) -> bool:
    """Return whether a file starts as XML does."""
    return bool(_XML.match(first_text(path)))


def read_text(path: FilePath) -> str:
    """Return a file's text, with line feeds as line ends. Check the file's size first."""
    try:
        data = Path(path).read_bytes()
    except OSError as error:
        raise InputError(f"It cannot be read ({error.strerror}). {COPY_AGAIN}", path) from error
    text = _decode(data, text_encoding(data[:1024])).rstrip("\0\x1a")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def read_sheet(path: FilePath) -> Sheet:
    """Read a text file as a sheet. Raises `InputError` if it is no table or is too large."""
    found = signature(first_bytes(path))
    if found != "text":
        raise InputError(
            f"It holds {DESCRIPTIONS[found]}, not a text table. Export or save it as CSV.", path
        )
    for kind, pattern in _NOT_TABLES.items():
        if pattern.match(first_text(path)):
            raise InputError(
                f"It holds {kind}, not a table. Export or save it as CSV, with a row for each "
                "position.",
                path,
            )
    too_large = InputError(
        f"It is too large: a table may have {limits.MAX_TEXT_BYTES >> 20} MiB and "
        f"{limits.MAX_SAMPLES} lines. Export fewer objects or a shorter stretch.",
        path,
    )
    if Path(path).stat().st_size > limits.MAX_TEXT_BYTES:
        raise too_large
    text = read_text(path)
    if text.count("\n") > limits.MAX_SAMPLES:
        raise too_large
    lines = text.split("\n")
    if max(map(len, lines)) > _LONGEST_LINE:
        raise InputError("A line is over 4 MiB long. Give one row of the table a line.", path)
    return Sheet(lines, _separator(lines))


def _decode(data: bytes, encoding: str) -> str:
    try:
        return data.decode(encoding)
    except UnicodeDecodeError:
        return data.decode("cp1252" if encoding == "utf-8-sig" else encoding, "replace")


def _separator(lines: list[str]) -> str:
    """Return the separator that turns the most lines into rows of numbers."""
    sample = lines[:30] + lines[30 :: len(lines) // 30 + 1]
    sample = [line[:400] for line in sample if _NUMBERED.match(line) or not _COMMENT.match(line)]

    def merit(separator: str) -> tuple[int, int]:
        # Between commas, "5 250" is more likely two halves of numbers than one.
        spaced = (re.sub(r"(?<=\d) (?=\d{3})", "_", s) if separator == "," else s for s in sample)
        counts = [tally(split(line, separator)) for line in spaced]
        others = [other for numbers, other in counts if numbers >= 2]
        return len(others), -sum(others)

    merits = {separator: merit(separator) for separator in _SEPARATORS}
    most = max(rows for rows, _ in merits.values())
    if most == 0:
        return max(_SEPARATORS[:-1], key="".join(sample).count)
    # A title such as "Take 2 of 3" must not tip the balance towards spaces.
    close = [separator for separator in _SEPARATORS if merits[separator][0] >= 0.7 * most]
    return max(close, key=lambda separator: round(merits[separator][1] / merits[separator][0]))
