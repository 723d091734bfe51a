"""The manual's pages, read from the Markdown files in docs/ and set as Qt documents."""

import re
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import NamedTuple

from PySide6.QtGui import QTextBlock, QTextDocument, QTextTable

from .contents import FOLDER, INDEX, page_groups

_TABLE_ROW = re.compile(r"^\|.*", re.MULTILINE)
_MARKDOWN = (
    QTextDocument.MarkdownFeature.MarkdownDialectGitHub
    | QTextDocument.MarkdownFeature.MarkdownNoHTML
)


class Section(NamedTuple):
    """A heading, its level from 1 up, the anchor that links give it, and its place in the text."""

    title: str
    level: int
    anchor: str
    position: int


class ManualPage(NamedTuple):
    """A page's Markdown, its text without the markup, and its headings, the title first."""

    markdown: str
    text: str
    headings: tuple[Section, ...]


@cache
def pages() -> dict[str, ManualPage]:
    """Return every page by the name of its file, in reading order."""
    listed = (name for names in page_groups().values() for name in names)
    return {name: _read(FOLDER / name) for name in (INDEX, *listed)}


def load(document: QTextDocument, markdown: str) -> None:
    """Fill `document` with a page. Angle brackets are text, and never HTML."""
    # Qt would merge empty cells with a neighbour, and so put its value in another column.
    filled = _TABLE_ROW.sub(lambda row: re.sub(r"\| *(?=\|)", "|&nbsp;", row[0]), markdown)
    document.setMarkdown(filled, _MARKDOWN)
    for table in tables(document):
        corner = table.cellAt(0, 0).firstCursorPosition()
        if not corner.block().text():  # Qt leaves an empty line here if the table follows code
            corner.deleteChar()


def tables(document: QTextDocument) -> list[QTextTable]:
    """Return the page's tables."""
    return [frame for frame in document.rootFrame().childFrames() if isinstance(frame, QTextTable)]


def blocks(document: QTextDocument) -> Iterator[QTextBlock]:
    """Yield each paragraph, heading, table cell and line of code."""
    block = document.begin()
    while block.isValid():
        yield block
        block = block.next()


def _read(path: Path) -> ManualPage:
    markdown, document = path.read_text(encoding="utf-8"), QTextDocument()
    load(document, markdown)
    headings: list[Section] = []
    stems: list[str] = []
    for block in blocks(document):
        if level := block.blockFormat().headingLevel():
            # These are GitHub's anchors, so that a link works both here and there.
            stem = re.sub(r"[^\w -]|[₀-₉]", "", block.text().lower()).replace(" ", "-")
            anchor = f"{stem}-{stems.count(stem)}" if stem in stems else stem
            stems.append(stem)
            headings.append(Section(block.text(), level, anchor, block.position()))
    return ManualPage(markdown, document.toPlainText(), tuple(headings))
